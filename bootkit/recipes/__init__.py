"""Preprocessing that is learned from data, after R's recipes."""
