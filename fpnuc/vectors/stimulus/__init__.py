"""Seeded frames and tables for vector sets."""

from fpnuc.vectors.stimulus.default import default_frames
from fpnuc.vectors.stimulus.plain import stimulus
from fpnuc.vectors.stimulus.tables import corner_table, extreme_table

__all__ = ["corner_table", "default_frames", "extreme_table", "stimulus"]
