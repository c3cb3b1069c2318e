import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.kernels.seeds.unique import mismatch_costs
from msa_cli.model.alphabet import DNA
from tests.genomes import Genomes
from tests.support import on_every_backend


def codes(letters):
    return DNA.encode(letters.encode())


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(0, 12))
def test_back_ends_chain_the_same_shared_words(seed, cuts):
    maker = Genomes(seed)
    letters = maker.random(seed % 900)
    edges = maker.rng.integers(len(letters) + 1, size=cuts)
    pieces = [letters[edge : edge + maker.rng.choice([32, 48, 300])] for edge in edges]
    reference, own = codes(letters), codes(maker.mutant("".join(pieces), 0.01, 0.005))
    index = UniqueKmerIndex(reference, DNA)
    first, *others = on_every_backend(lambda: np.array(index.seeds(own)).tolist()).values()
    assert all(other == first for other in others)
    assert (np.diff(first) > 0).all()
    for here, there in zip(*first, strict=True):
        assert (own[here - 8 : here + 8] == reference[there - 8 : there + 8]).all()


@given(st.integers(0, 10**6), st.integers(0, 4))
def test_mismatches_are_costed_on_the_diagonal_before_them(seed, count):
    rng = np.random.default_rng(seed)
    own, reference = ((rng.random(size) < 0.1).astype(np.uint8) for size in (90, 70))
    here, there = (np.sort(rng.choice(size, count, replace=False)) for size in (90, 70))
    costs, expected = rng.integers(9, size=(2, 2)), [0] * (count + 1)
    for place, code in enumerate(own):
        stretch = int((here <= place).sum())
        site = place + ((there - here)[max(0, stretch - 1)] if count else 0)
        if 0 <= site < len(reference) and code != reference[site]:
            expected[stretch] += costs[code, reference[site]]
    arguments = {
        "codes": own,
        "reference": reference,
        "in_query": here,
        "in_target": there,
        "costs": costs,
    }
    for found in on_every_backend(lambda: mismatch_costs(**arguments)).values():
        assert found.tolist() == expected
