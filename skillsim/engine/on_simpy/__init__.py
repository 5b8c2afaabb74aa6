"""The SimPy engine: the definition of the model. It runs every policy."""
