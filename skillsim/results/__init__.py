"""The results of a study: their typed form, their tables, and how they are stored."""
