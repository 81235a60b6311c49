"""Number formats, rounding, overflow, division and square root."""
