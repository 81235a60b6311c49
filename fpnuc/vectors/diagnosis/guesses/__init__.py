"""Edits of a data path that only the diagnosis tries: too many for a set to be held to them."""
