"""Reads call logs into one form, `CallLog`.

`formats` turns a file into a table of text. `layouts` says what the table's columns mean, and uses `parsing`
to read their cells. `reading.read_log` joins these steps.
"""
