"""Runs a recommended rule in a model of a later log."""
