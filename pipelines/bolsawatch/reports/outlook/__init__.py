"""The outlook in words: on the terminal, and as a section of the daily report and of compliance's mail."""
