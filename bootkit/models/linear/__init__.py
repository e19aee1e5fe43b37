"""Least squares, generalised linear and penalised models, with their linear algebra."""
