"""Plans coming dates from a log: a forecast, the same teams on every day, and a search for each day."""
