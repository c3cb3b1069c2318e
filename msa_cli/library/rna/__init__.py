"""RNA structure: the base pairs of one sequence, of an alignment, and as a term of the library."""
