"""The text that the public docstrings share, which is put into them when the package is imported."""
