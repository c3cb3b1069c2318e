"""A module for each input format but FASTA, imported only when its format is met.

Each has `parse(text, source, allowed)`, which returns `Records` of `allowed` characters.
"""
