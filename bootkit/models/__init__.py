"""Model specifications and their engines, after R's parsnip."""
