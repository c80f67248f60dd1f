"""An auction's report, files and sentences."""
