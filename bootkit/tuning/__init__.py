"""Grids, searches and workflow sets, after R's tune and dials."""
