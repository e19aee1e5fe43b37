"""Columns and designs that vary by resample, and their algebra."""
