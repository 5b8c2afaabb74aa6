"""Runs simulations: in this process, on workers or on a cluster, with checkpoints."""
