"""The tables, the plots and the page of a what-if."""
