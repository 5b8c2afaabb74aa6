"""Tables for the terminal, plots, the report page, and the results folder."""
