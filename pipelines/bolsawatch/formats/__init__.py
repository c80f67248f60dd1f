"""Bytes to typed values: one module for each XM file, and one reader for the tables that people type."""
