"""Aligners for long nucleotide sequences: collinear ones, and rearranged ones."""
