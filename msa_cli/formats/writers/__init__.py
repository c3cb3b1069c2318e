"""Writers of alignment formats; `formats.write` lists them."""
