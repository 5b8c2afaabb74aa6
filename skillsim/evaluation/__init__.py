"""The evaluator, which runs scenarios under policies on random streams, here or on other processes."""
