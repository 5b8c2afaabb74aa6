"""`fit`: a scenario of a usual day from a call log, checked against that log."""
