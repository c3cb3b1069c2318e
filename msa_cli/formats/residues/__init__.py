"""What the characters of a row mean: residues, gaps, marks and placeholders."""
