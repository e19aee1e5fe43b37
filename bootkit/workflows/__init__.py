"""A preprocessor and a model together: fitting once, and refitting on resamples."""
