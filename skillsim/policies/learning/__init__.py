"""Policies that learn payoffs and rates as they go, and the oracle that they are judged against."""
