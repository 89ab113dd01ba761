"""The manual's measured tables. `tables.py` names them, and `make measure` prints them."""
