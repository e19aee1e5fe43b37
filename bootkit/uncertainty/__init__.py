"""The rules that turn fits into prediction intervals: arrays in, arrays out."""
