"""Quick evidence of homology: k-mer matches, chains, overlaps, strand and significance."""
