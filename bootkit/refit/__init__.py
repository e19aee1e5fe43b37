"""The one loop over resamples and candidates, and the schemes that make a resample."""
