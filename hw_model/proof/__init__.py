"""Proofs that a design gives the output of a data path for every input."""
