"""Kernels for distances and clustering."""
