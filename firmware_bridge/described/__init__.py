"""Boards that a board file describes. docs/board-file.md specifies the file."""
