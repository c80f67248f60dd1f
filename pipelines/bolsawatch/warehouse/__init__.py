"""The raw archive, the DuckDB file built from it, and atomic publishing."""
