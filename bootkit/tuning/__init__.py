"""Scoring and tuning workflows on resamples, after R's tune and dials."""
