"""Measurements beside peers. Run each script as `python -m benchmarks.NAME`."""
