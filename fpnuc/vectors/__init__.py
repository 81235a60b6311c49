"""Golden vector sets: making, checking and comparing them."""
