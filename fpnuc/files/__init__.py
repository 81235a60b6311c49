"""Frames, tables and profiles on disk."""
