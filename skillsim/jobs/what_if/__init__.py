"""`what-if`: run changed copies of a scenario or a log, and compare them with the original."""
