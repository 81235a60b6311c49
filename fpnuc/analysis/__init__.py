"""Sensor simulator, measures, word-length search and reports."""
