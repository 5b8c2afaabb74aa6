"""The rules of the model, on SimPy and compiled, and what a policy sees of them."""
