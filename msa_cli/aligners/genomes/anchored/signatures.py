"""Short stand-ins for long sequences, from which a tree is cheap."""

import numpy as np

from msa_cli.model import GAP_CODE, Alphabet, Encoded, Layout
from msa_cli.model.arrays import MEDIUM_SAMPLE, evenly_spaced

_SIGNATURE_COLUMNS = 256


def signatures(sequences: Encoded, layout: Layout, reference: int, alphabet: Alphabet) -> Encoded:
    """Return each row's letters in the columns that most often differ from the reference.

    A gap or an ambiguous letter counts as the reference's, so missing data sets no row apart.
    """
    usual = layout.take([reference]).spread(sequences[reference], GAP_CODE)[0]
    differences = np.where(usual == GAP_CODE, -MEDIUM_SAMPLE - 1, 0)
    for row in evenly_spaced(len(sequences), MEDIUM_SAMPLE).tolist():
        codes, columns = sequences[row], layout[row]
        differences[columns[(codes != usual.take(columns)) & (codes < alphabet.standard)]] += 1
    count = min(_SIGNATURE_COLUMNS, len(sequences[reference]))
    chosen = np.sort(np.argsort(-differences, kind="stable")[:count]).astype(np.int32)
    rows = []
    for row, codes in enumerate(sequences):
        places = layout[row].searchsorted(chosen).clip(max=len(codes) - 1)
        known = (layout[row][places] == chosen) & (codes[places] < alphabet.standard)
        rows.append(np.where(known, codes[places], usual[chosen]))
    return Encoded.of(rows)
