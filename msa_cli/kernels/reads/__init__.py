"""Kernels that align reads to a graph or a template."""
