from collections import Counter
from math import log

import numpy as np
import pytest

from msa_cli.aligners.distances import distances_of
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded


def between(rows, alphabet, name):
    sequences = Encoded.of(alphabet.encode(row.encode()) for row in rows)
    return distances_of(sequences, alphabet, name, Job())


@pytest.mark.parametrize(
    ("alphabet", "name", "expected"),
    [
        (DNA, "identity", 0.15),
        (DNA, "jc69", -0.75 * log(1 - 4 / 3 * 0.15)),
        (DNA, "k2p", -log(1 - 2 * 0.1 - 0.05) / 2 - log(1 - 2 * 0.05) / 4),
        (PROTEIN, "kimura", -log(1 - 0.15 - 0.15**2 / 5)),
        (DNA, "edit", 6),
    ],
)
def test_two_transitions_and_a_transversion_in_twenty(alphabet, name, expected):
    rows = ["ACGTTGCAAC---GGATCCTAGC", "ACATTGCAACTTTGGACCCTTGC"]
    codes = np.array([alphabet.encode(row.encode()) for row in rows])
    square = [[0, expected], [expected, 0]]
    assert np.allclose(distances_of(codes, alphabet, name, Job()), square)
    assert np.allclose(between([row.replace("-", "") for row in rows], alphabet, name), square)


def test_kmers_are_counted_with_repeats_on_six_groups():
    rng = np.random.default_rng(1)
    rows = ["".join(rng.choice(list("AGILV"), rng.integers(20, 90))) for _ in range(8)]
    grouped = [row.translate(str.maketrans("GLV", "AII")) for row in rows]
    words = [Counter(row[at : at + 6] for at in range(len(row) - 5)) for row in grouped]
    expected = [[1 - (a & b).total() / min(a.total(), b.total()) for a in words] for b in words]
    assert np.allclose(between(rows, PROTEIN, "kmer"), expected)
