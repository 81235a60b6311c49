"""`Recorder` under the name that release 1.0.0 gave it."""

from fpnuc.report.recorder import Recorder

__all__ = ["Recorder"]
