"""Reading files into model objects, and writing results out.

`read` and `write` are the entry points for sequences and alignments, and `chunks` streams genomes.
`sniff` recognises a format, whose module in `readers` parses it to `Records`.
"""
