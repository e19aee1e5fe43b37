"""Splits and sets of resamples, after R's rsample."""
