"""Finds the cheapest head counts that meet a service level."""
