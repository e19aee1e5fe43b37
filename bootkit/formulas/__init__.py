"""R formulas, from text to a design matrix."""
