"""Policies that route by one fixed table: FCFS–ALIS, priorities and the greedy rules."""
