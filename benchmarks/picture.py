"""The README's picture: `python -m benchmarks.picture > docs/alignment.svg`."""

import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path

from msa_cli.aligners.progressive import Overrides, align_progressively
from msa_cli.formats.read import Reading, read_sequences
from msa_cli.model.alignment import Alignment
from msa_cli.model.job import Job, Monitor
from msa_cli.render.schemes import residue_colors
from msa_cli.scores.conservation import conservation_marks

GLOBINS = Path(__file__).parent.parent / "data" / "globins.fa"
COLUMNS = range(20, 84)
MARGIN, NAMES, CELL, ROW = 12, 104, 11, 17


def picture(alignment: Alignment) -> Iterator[str]:
    part = alignment.between(COLUMNS.start, COLUMNS.stop)
    colors = residue_colors("auto", part.sequences.alphabet)
    width, height = NAMES + CELL * part.width + MARGIN, ROW * (len(part) + 2) + 2 * MARGIN
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="12" '
        'text-anchor="middle"><rect width="100%" height="100%" rx="6" fill="white"/>'
    )
    for index, column in enumerate(COLUMNS):
        if (column + 1) % 10 == 0:
            yield _text(index, 0, str(column + 1))
    for line, (name, row) in enumerate(zip(part.sequences.names, part.rows(), strict=True), 1):
        top = MARGIN + ROW * line
        yield f'<text x="{MARGIN}" y="{top + 13}" text-anchor="start">{escape(name)}</text>'
        for index, letter in enumerate(row.decode()):
            if letter in colors:
                box = f"M{NAMES + CELL * index} {top}h{CELL}v{ROW}h-{CELL}z"
                yield f'<path d="{box}" fill="{colors[letter][1]}"/>'
            yield _text(index, line, letter)
    for index, mark in enumerate(conservation_marks(part).decode()):
        if mark != " ":
            yield _text(index, len(part) + 1, mark)
    yield "</svg>\n"


def _text(index: int, line: int, text: str) -> str:
    return f'<text x="{NAMES + CELL * (index + 0.5)}" y="{MARGIN + ROW * line + 13}">{text}</text>'


def main() -> None:
    job = Job(1, 1 << 30, Monitor())
    sequences = read_sequences([str(GLOBINS)], Reading(None, False, job.monitor))
    outcome = align_progressively(sequences.encoded, sequences.alphabet, "auto", Overrides(), job)
    sys.stdout.writelines(picture(Alignment(sequences, outcome.layout)))


if __name__ == "__main__":
    main()
