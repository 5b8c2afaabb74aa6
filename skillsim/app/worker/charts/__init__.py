"""Translates a report's matplotlib figure for Plotly, so that the app shows the same plot, with hover."""
