"""`simulate` and `benchmark`: run policies on a scenario or a log, and compare them."""
