"""Locally collinear blocks: of genomes in `genomes.py`, and of proteins in `domains.py`."""
