"""Runs the regulation in sql/ for a set of days, and explains its verdicts."""
