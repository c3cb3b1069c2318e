"""Opening, decoding and writing files, whatever their format."""
