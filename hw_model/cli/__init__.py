"""The commands that hw_model adds to `fpnuc`."""
