"""Golden vector sets: writing, reading and comparing them."""
