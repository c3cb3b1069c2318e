"""Kernels that run neural networks in integer arithmetic."""
