"""Bootstrap predictions, importances, errors and coefficients, after R's workboots."""
