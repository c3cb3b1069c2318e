from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.library.sparse import coo_matrix
from msa_cli.kernels.profiles.annealing import merge_columns
from tests.support import on_every_backend


def is_an_alignment(columns, rows):
    """Whether columns can be taken off the left end until none is left."""
    left = [columns[rows == row].tolist() for row in set(rows.tolist())]
    while any(left):
        free = {row[0] for row in left if row} - {each for row in left for each in row[1:]}
        if not free:
            return False
        left = [[each for each in row if each not in free] for row in left]
    return True


def plainly(rows, matrix, forced, candidates, cutoff):
    """Tries each merge on a copy, with nothing kept from one to the next."""
    columns = np.arange(len(rows))

    def support(pair):
        a, b = (matrix[columns == columns[residue]] for residue in pair)
        return np.float32((a @ b.T).sum() / (len(a) * len(b)))

    def merge(pair):
        trial = np.where(columns == columns[pair].max(), columns[pair].min(), columns)
        if is_an_alignment(trial, rows):
            columns[:] = trial

    for pair in forced:
        merge(pair)
    waiting = dict(enumerate(map(support, candidates)))
    while waiting and waiting[best := max(waiting, key=waiting.get)] > cutoff:
        if (now := support(candidates[best])) < waiting[best]:
            waiting[best] = now
        else:
            merge(candidates[best])
            del waiting[best]
    return columns


@given(st.integers(0, 2**32), st.integers(0, 6), st.sampled_from([0, 0.4]))
def test_merges_are_those_of_a_plain_search(seed, forced_count, cutoff):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 7, rng.integers(2, 6))
    rows = np.arange(len(lengths), dtype=np.int32).repeat(lengths)
    # Quarters add up exactly, in any order.
    matrix = rng.integers(1, 5, (len(rows), 8)) / 4 * (rng.random((len(rows), 8)) < 0.4)
    pairs = rng.permutation(np.array(list(combinations(range(len(rows)), 2)), np.int32))
    forced, candidates = pairs[:forced_count], pairs[forced_count:][:80]
    places = np.concatenate([np.sort(rng.random(length)) for length in lengths])
    found = on_every_backend(
        lambda: merge_columns(
            rows=rows,
            ranks=places.argsort().argsort().astype(np.int32),
            posteriors=coo_matrix(*np.nonzero(matrix), matrix[matrix != 0]),
            forced=forced,
            candidates=candidates,
            cutoff=cutoff,
        ).tolist()
    )
    assert found == dict.fromkeys(found, plainly(rows, matrix, forced, candidates, cutoff).tolist())
