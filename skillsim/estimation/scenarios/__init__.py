"""Builds scenarios from the estimates: each day of a log, held-out days, and a usual day."""
