"""The one refit engine: it fits a workflow on each resample, in batches where it can."""
