"""Curves with parameters of their own, fitted by least squares."""
