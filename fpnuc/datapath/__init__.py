"""Data paths: a block's arithmetic as a short text, from which all else is derived."""

from fpnuc.datapath.definition import DataPath
from fpnuc.datapath.graph import Signal

__all__ = ["DataPath", "Signal"]
