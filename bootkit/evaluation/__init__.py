"""Scoring workflows on resamples and comparing them, after R's tune and tidyposterior."""
