"""The sentences, tables, plots and page of a forecast."""
