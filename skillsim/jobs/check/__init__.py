"""`check`: set a stored answer beside what a later log shows."""
