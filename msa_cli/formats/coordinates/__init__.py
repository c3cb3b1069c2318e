"""The steps of reading a structure: repair PDB lines, find the protein chains, and read pLDDT."""
