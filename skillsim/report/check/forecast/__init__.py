"""The report of a forecast's check."""
