"""`trial`: plan an experiment that switches between a rule and today's routing."""
