"""The converters' flag, which stands ahead of any design."""
