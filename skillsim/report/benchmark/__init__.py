"""The report of `simulate` and `benchmark`."""
