"""A recipe over the stages for each value of `--method`."""
