"""The check of a forecast: its error on the days that have since passed."""
