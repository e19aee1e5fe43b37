"""From a frame to a fit: reading the rows, preparing them for an engine, and fitting them all."""
