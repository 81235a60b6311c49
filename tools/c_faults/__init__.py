"""Faults planted in the C port, to measure the default vector sets by."""
