"""The built-in routing policies, by family, and the code that turns a name or a file into a policy."""
