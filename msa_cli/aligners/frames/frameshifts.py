"""Finding a gene's frame and frameshifts by aligning it to one reference."""

import numpy as np

from msa_cli.aligners.frames.reading_scores import (
    GAP_EXTEND,
    GAP_OPEN,
    SHIFT,
    end_scores,
    word_scoring,
)
from msa_cli.kernels.pairwise.frameshift import fill_frames
from msa_cli.model import I32, U8, Job
from msa_cli.model.coding import Frame, Shift, leads_of, meanings_of


def frame_by(reference: U8, words: U8, genetic_code: int, job: Job) -> Frame:
    """Return the frame of the gene's best local alignment with the reference's codons."""
    profile = word_scoring(genetic_code).matrix.take(reference, axis=1)
    starts, ends = end_scores(words, meanings_of(genetic_code))

    def fill(table: I32) -> tuple[int, int, int]:
        return fill_frames(
            words=words,
            profile=profile,
            starts=starts,
            ends=ends,
            gap_open=GAP_OPEN,
            gap_extend=GAP_EXTEND,
            shift=SHIFT,
            table=table,
        )

    total, i, j = fill(np.empty((4, len(reference) + 1), np.int32))
    if total % 2 == 0:
        return Frame(i % 3 if i % 3 in leads_of(len(starts) - 1) else 0)
    # Only a path that shifts is worth a whole table, and only as far as its end.
    profile, words = profile[:, :j].copy(), words[:, : i + 1].copy()
    starts, ends, size = starts[: i + 1], ends[: i + 1], 4 * (i + 1) * (j + 1)
    job.require_memory(size, "placing a frameshift", "raise --max-memory, or align shorter pieces")
    with job.holding(size):
        table = np.empty((i + 1, j + 1), np.int32)
        fill(table)
        table >>= 1
        return _trace(table, words, profile, starts)


def _trace(table: I32, words: U8, profile: I32, starts: I32) -> Frame:
    """Trace the path back from the table's last cell, and return its frame."""
    i, j = table.shape[0] - 1, table.shape[1] - 1
    shifts: list[Shift] = []
    while True:
        steps = np.arange(min(i // 3, j))
        rows, columns = i - 3 * steps, j - steps
        matched = table[rows - 3, columns - 1] + profile[words[2, rows], columns - 1]
        run = int(np.append(matched == table[rows, columns], False).argmin())
        i, j = i - 3 * run, j - run
        score = table[i, j]
        if score == starts[i]:
            return Frame(i % 3, tuple(reversed(shifts)))
        if length := _gap_length(table[i::-3, j]):
            i -= 3 * length
        elif length := _gap_length(table[i, j::-1]):
            j -= length
        else:
            size, inserted = next(
                (size, inserted)
                for inserted in (True, False)
                for size in (1, 2)
                if score + SHIFT
                == table[i - size, j - (not inserted)]
                + (0 if inserted else profile[words[size - 1, i], j - 1])
            )
            i, j = i - size, j - (not inserted)
            shifts.append(Shift(i, size, inserted))


def _gap_length(line: I32) -> int:
    """Return the length of a gap that gives the first cell its score from another, or else 0."""
    costs = GAP_OPEN + GAP_EXTEND * np.arange(len(line) - 1)
    return int(np.append(False, line[1:] - costs == line[0]).argmax())
