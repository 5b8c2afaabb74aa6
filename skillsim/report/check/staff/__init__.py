"""The report of a plan's check."""
