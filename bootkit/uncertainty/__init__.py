"""The rules that turn fits into prediction intervals."""
