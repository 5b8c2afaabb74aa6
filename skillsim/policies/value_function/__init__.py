"""Policies that route by the value functions of queueing theory."""
