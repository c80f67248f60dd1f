"""Runs an auction, by command or by DAG, and writes, keeps and mails its result. `auction` only computes."""
