"""Objectives of a finished alignment, and comparison with a reference."""
