"""The built-in context model: what a residue's surroundings say of where it belongs.

A small net reads one sequence. It gives each residue a vector, a bias and a gap weight, and two
residues' match log-odds gain the dot product of their vectors and both biases. The weights were
trained on SCOPe and Rfam; `benchmarks/training/` remakes them, and docs/context.md credits both.
"""
