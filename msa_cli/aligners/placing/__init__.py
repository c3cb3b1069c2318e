"""Fitting a sequence to another or to an alignment, and aligning what is inserted.

A fit is given as a *slot* for each residue: slot 2c + 1 is column c, and slot 2c is the place
before that column, where inserted residues go.
"""
