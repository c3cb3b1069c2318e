"""Each module does one job: it takes a request and model objects, and returns a result.

The command line, its batches and the Python API all call these, so what a flag means is said once.
A request is checked against the table in `flags.py`, as far as possible before any input is read.
"""
