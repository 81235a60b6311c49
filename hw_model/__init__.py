"""Reference RTL and C, and the drivers that simulate and synthesize them."""
