"""Performance metrics, after R's yardstick."""
