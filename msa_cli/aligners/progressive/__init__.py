"""Progressive alignment: `plan.py` decides what to do, and `run.py` does it.

A method is a short recipe (`methods/`) over the stages in `stages/`.
"""
