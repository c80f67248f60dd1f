"""From the sources into the archive: which files a set of days needs, and which of them are new."""
