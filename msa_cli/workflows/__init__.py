"""A file a job: a request and model objects in, a result out.

The command line, its batches and the Python API all call these, so what a flag means is said once.
A request refuses contradictory flags when it is made, before any input is read.
"""
