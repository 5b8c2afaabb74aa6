"""Turns call records into measures with confidence intervals."""
