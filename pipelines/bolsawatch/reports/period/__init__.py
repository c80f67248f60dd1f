"""The report of a range of days."""
