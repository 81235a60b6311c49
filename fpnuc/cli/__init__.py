"""The commands. They import numpy and numba only when they run."""
