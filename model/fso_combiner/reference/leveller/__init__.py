"""The leveller, which stands ahead of any design."""
