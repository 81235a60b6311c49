"""Near misses: the data paths that the usual mistakes make of a right one."""
