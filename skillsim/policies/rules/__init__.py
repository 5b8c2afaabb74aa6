"""A routing rule that names agents and types, and its file."""
