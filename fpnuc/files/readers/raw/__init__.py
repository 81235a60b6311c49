"""Headerless frames: their layout, and what the pixels say about it."""
