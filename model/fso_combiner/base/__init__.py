"""What every layer needs: array types, the one exception, compilation, the version and the shipped files."""
