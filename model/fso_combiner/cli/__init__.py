"""The command line. It only parses and prints: each command is one call in the Python API."""
