"""Kernels for provably optimal alignment of several sequences."""
