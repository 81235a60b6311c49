"""The five papers' results, repeated."""
