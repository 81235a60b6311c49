"""Sensor simulator, measures, the ranking of methods and the word-length search."""
