"""Reads call logs, and turns their days into scenarios."""
