"""Writes a rule as a phone system takes it, with the steps to apply it and to undo it."""
