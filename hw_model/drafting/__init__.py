"""A first port map, from the names and widths of a design's ports."""
