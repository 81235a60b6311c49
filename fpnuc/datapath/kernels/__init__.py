"""The compiled evaluator: a graph as numba kernels. Every trick for speed lives here."""
