"""The table of each column's and each residue's confidence."""

from collections.abc import Iterator

from msa_cli.model.alignment import Alignment
from msa_cli.render.text import tsv_cell
from msa_cli.scores.confidence import column_confidence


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
