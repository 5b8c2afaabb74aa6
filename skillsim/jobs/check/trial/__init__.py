"""`check` of a trial: the effect of a rule, from the log alone."""
