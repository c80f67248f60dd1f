"""The operator's tables: where each is, and what its rows may hold."""
