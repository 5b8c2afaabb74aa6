"""The search for a rule with a number of each kind for every agent and type."""
