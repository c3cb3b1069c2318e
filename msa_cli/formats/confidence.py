"""The table of each column's and each residue's confidence."""

from collections.abc import Iterator

import numpy as np

from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import F64
from msa_cli.render.text import tsv_cell


def column_confidence(alignment: Alignment) -> F64:
    """The mean of each column's residues; 0 where it has none."""
    columns, width = alignment.layout.columns, alignment.width
    sizes = np.bincount(columns, minlength=width)
    return np.bincount(columns, alignment.confidence, width) / np.maximum(sizes, 1)


def confidence_tsv(alignment: Alignment) -> Iterator[bytes]:
    """Numbers count from 1."""
    layout, confidence = alignment.layout, alignment.confidence
    assert confidence is not None
    yield b"kind\tname\tposition\tcolumn\tconfidence\n"
    means = column_confidence(alignment)
    yield "".join(
        f"column\t.\t.\t{column}\t{mean:.3f}\n" for column, mean in enumerate(means.tolist(), 1)
    ).encode()
    for row, name in enumerate(map(tsv_cell, alignment.sequences.names)):
        values = confidence[layout.offsets[row] : layout.offsets[row + 1]].tolist()
        yield "".join(
            f"residue\t{name}\t{position}\t{column + 1}\t{value:.3f}\n"
            for position, (column, value) in enumerate(
                zip(layout[row].tolist(), values, strict=True), 1
            )
        ).encode()
