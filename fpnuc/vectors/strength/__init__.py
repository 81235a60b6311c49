"""How much a vector set can tell: the near misses that it catches, and those that it does not."""
