"""The sentences, the tables, the plots and the page of a diagnosis."""
