"""The report of one operating day."""
