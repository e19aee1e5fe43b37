"""plotnine plots of the result frames."""
