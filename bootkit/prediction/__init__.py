"""Kept fits, and the rules that turn them into prediction intervals."""
