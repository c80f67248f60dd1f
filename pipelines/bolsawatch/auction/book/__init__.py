"""Offer books on disk: their layout, reading them, and the empty template."""
