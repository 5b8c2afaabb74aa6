"""Replications, their statistics, and stored results."""
