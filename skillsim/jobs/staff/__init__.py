"""`staff`: find the cheapest head counts, or shifts, that meet a target."""
