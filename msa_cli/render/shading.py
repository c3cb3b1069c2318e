"""Which of a scheme's colours each cell gets."""

import numpy as np

from msa_cli.model import GAP, U8, Alignment
from msa_cli.render.schemes import SCALES
from msa_cli.scores.column_confidence import ROUNDING
from msa_cli.scores.conservation import column_conservation, residue_identity


def color_keys(alignment: Alignment, scheme: str) -> list[str]:
    """Returns for each row a string of its cells' keys in `residue_colors`."""
    blocks = alignment.layout.blocks(residue_keys(alignment, scheme), GAP)
    return [row.tobytes().decode() for block in blocks for row in block]


def consensus_keys(consensus: str, scheme: str) -> str:
    """Returns the colour keys of the consensus, which a scale leaves uncoloured."""
    return " " * len(consensus) if scheme in SCALES else consensus.upper()


def residue_keys(alignment: Alignment, scheme: str) -> U8:
    """Returns each residue's colour key: its letter in upper case, or the digit of its step."""
    if scheme not in SCALES:
        return np.frombuffer(b"".join(alignment.sequences.residues).upper(), np.uint8)
    if scheme == "identity":
        values = residue_identity(alignment) - ROUNDING  # Jalview's steps start above a bound
    elif scheme == "conservation":
        values = column_conservation(alignment)[alignment.layout.columns] + ROUNDING
    else:
        assert alignment.confidence is not None
        values = alignment.confidence.astype(np.float64) + ROUNDING
    bounds = [step.minimum for step in SCALES[scheme]]
    # A value under the first step gets the character before "0", which has no colour.
    return (np.searchsorted(bounds, values) + ord("0") - 1).astype(np.uint8)
