"""A preprocessor and a model together, fitted once."""
