"""Trying a set-up before it is left to run by itself."""
