"""Solvers that share out each type's calls over the pools: the rate LP and its convex variants."""
