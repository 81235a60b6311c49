"""The search for stimulus that tells a data path from each of its near misses."""
