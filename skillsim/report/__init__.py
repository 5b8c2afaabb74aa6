"""Tables for the terminal, plots, and the results folder."""
