"""The compiled engine: the SimPy engine's rules in Numba, for policies that route by table."""
