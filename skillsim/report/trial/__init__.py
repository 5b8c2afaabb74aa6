"""The report of `trial`."""
