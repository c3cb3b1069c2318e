"""Bytes to model and back: open, decode, read, write."""
