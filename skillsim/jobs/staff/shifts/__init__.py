"""Chooses how many agents work each allowed shift."""
