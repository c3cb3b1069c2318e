"""Local alignment of a gene with a reference's codons, in which the gene may change frame."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32, U8


@twinned
def fill_frames(
    *,
    words: U8,
    profile: I32,
    starts: I32,
    ends: I32,
    gap_open: int,
    gap_extend: int,
    shift: int,
    table: I32,
) -> tuple[int, int, int]:
    """Return the best path's total, and how many bases and codons precede its end. Of equal paths,
    the first in row order wins.

    `words[k - 1, i]` is the code of the k bases before position i, and `profile[code, j]` is their
    score against codon j. A path earns `starts[i]` where it begins and `ends[i]` where it ends. One
    or two bases, alone or against a codon, cost `shift`.

    Row i of the table gets the best paths that end after i bases. A table with fewer rows, but at
    least four, is used as a ring buffer. Its cells and the total hold twice the score, plus 1 if
    the path has a frameshift.
    """
    rows, width = table.shape
    lowest = np.iinfo(np.int32).min // 2
    inserting = np.full((3, width), lowest, np.int32)
    ramp = 2 * gap_extend * np.arange(width, dtype=np.int32)
    best = (int(lowest), 0, 0)
    for i in range(len(starts)):
        checkpoint()
        row = np.full(width, 2 * starts[i], np.int32)
        for size in range(1, min(i, 3) + 1):
            above = table[(i - size) % rows]
            matched = above[:-1] + 2 * profile[words[size - 1, i]]
            if size == 3:
                alone = np.maximum(above - 2 * gap_open, inserting[i % 3] - 2 * gap_extend)
                inserting[i % 3] = alone
            else:
                matched, alone = (matched - 2 * shift) | 1, (above - 2 * shift) | 1
            np.maximum(row, alone, out=row)
            np.maximum(row[1:], matched, out=row[1:])
        deleting = np.maximum.accumulate(row + ramp)[:-1] - ramp[:-1] - 2 * gap_open
        np.maximum(row[1:], deleting, out=row[1:])
        table[i % rows] = row
        if (total := int(row.max()) + 2 * int(ends[i])) > best[0]:
            best = total, i, int(row.argmax())
    return best
