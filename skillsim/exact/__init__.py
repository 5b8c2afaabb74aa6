"""A small scenario as a Markov decision problem: its exact optimum, and the exact cost of a static table."""
