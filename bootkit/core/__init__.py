"""Random streams, columns, checks, warnings and workers."""
