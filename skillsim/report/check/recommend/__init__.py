"""The report of a recommendation's check."""
