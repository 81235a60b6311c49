"""HTML reports: the page that they share, and those of a correction and a word-length search."""
