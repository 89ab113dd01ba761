"""Reading text and writing output folders, tables and figures."""
