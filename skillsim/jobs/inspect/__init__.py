"""`inspect`: show what a log or an interval report holds."""
