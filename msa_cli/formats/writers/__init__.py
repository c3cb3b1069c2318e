"""One module for each alignment format that msa writes; `formats.write` lists them."""
