"""Data paths: a block's arithmetic as a short text, from which all else is derived."""

from fpnuc.datapath.definition import DataPath
from fpnuc.datapath.graph import Signal
from fpnuc.datapath.misses.listing import NearMiss, near_misses

__all__ = ["DataPath", "NearMiss", "Signal", "near_misses"]
