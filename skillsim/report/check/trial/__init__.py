"""The report of a trial's check."""
