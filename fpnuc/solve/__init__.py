"""`solve`: a table from a clip in which the camera moves. docs/solve.md describes the steps."""
