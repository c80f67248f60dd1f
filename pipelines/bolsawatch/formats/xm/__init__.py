"""XM's folder tree, and one module for each of its files."""
