import numpy as np
import pytest

from msa_cli.kernels.trees.differences import count_differences
from msa_cli.model.alphabet import DNA


@pytest.mark.parametrize("width", [1, 63, 192, 700])
@pytest.mark.parametrize("letters", ["ACGTN-", "A"])
def test_counts_match_a_reading_of_the_letters(backend, width, letters):
    rng = np.random.default_rng(width)
    rows = ["".join(rng.choice(list(letters), width)) for _ in range(5)]
    codes = np.array([DNA.encode(row.encode()) for row in rows])
    counts = count_differences(row=codes[0], others=codes[1:], letters=4)
    for row, found in zip(rows[1:], counts.T.tolist(), strict=True):
        pairs = [{a, b} for a, b in zip(rows[0], row, strict=True) if {a, b} <= set("ACGT")]
        transitions = pairs.count({"A", "G"}) + pairs.count({"C", "T"})
        assert found == [len(pairs), sum(len(pair) == 2 for pair in pairs), transitions]
