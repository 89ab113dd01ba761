"""A file for each command: `add_parser` declares its arguments, and `execute` returns whether it succeeded."""
