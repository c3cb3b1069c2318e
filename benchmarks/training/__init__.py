"""Training of the small nets that ship in `msa_cli/library/`. It needs `.[train]`."""
