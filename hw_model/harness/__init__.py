"""The harness: HDL made from a port map, which plays a vector set into a design."""
