"""The generic layout: any export with a row for each call. Its columns are found by their roles."""
