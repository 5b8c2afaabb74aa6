"""Turns text cells into names, durations and timestamps, and accounts for every row."""
