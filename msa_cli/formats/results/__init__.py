"""Writers of the results that are not alignments."""
