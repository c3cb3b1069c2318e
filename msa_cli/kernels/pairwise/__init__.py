"""Kernels that align one sequence with another."""
