"""Sealing, recording and delivering messages. It knows nothing of verdicts or auctions."""
