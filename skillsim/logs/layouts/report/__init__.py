"""Interval reports and daily totals. They have no common header, so roles are found as in an export."""
