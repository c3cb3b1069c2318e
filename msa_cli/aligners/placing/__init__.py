"""Fitting a sequence to a reference or a profile, and aligning what is inserted."""
