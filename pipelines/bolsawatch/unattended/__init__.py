"""The daily test as separate steps, for a scheduler: which days, how long to wait, and whom to tell."""
