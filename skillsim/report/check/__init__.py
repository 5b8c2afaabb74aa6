"""The reports of `check`, with a folder for each kind of answer."""
