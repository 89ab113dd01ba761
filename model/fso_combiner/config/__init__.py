"""The configuration: its keys, their checks, and its TOML form."""
