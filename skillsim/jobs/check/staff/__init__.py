"""The check of a plan for dates: its head counts against the calls that really came."""
