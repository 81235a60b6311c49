"""Motion estimation and the methods built on it."""
