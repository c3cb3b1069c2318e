"""Kernels that merge groups of aligned rows, and move rows between layouts."""
