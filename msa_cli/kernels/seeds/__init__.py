"""Kernels that find, chain and extend short matches."""
