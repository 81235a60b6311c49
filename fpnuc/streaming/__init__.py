"""The bit-true blocks. Their numba kernels define fpnuc's arithmetic."""
