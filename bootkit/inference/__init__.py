"""Replicates, standard errors and confidence intervals."""
