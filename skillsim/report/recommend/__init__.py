"""The sentences, tables, plots and files of a recommendation."""
