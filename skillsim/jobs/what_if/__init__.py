"""What-if: runs changed copies of a scenario or of a log's days, and compares them with the original."""
