"""HOME/reports as one site that needs no server: its first page, and the links between its reports."""
