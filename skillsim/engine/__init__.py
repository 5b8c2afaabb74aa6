"""The two simulation engines (SimPy and compiled), and the interface between them and a policy."""
