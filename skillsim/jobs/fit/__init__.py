"""`fit`: turn a log or an interval report into the scenario of a usual day, and check it."""
