"""Alignment methods, on encoded sequences."""
