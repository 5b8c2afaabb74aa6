"""Estimates a model of a center from its call log, and turns it into scenarios."""
