"""The probabilities that a motif's E-value rests on."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import dirichlet_multinomial

from msa_cli.aligners.motifs.background import log_background
from msa_cli.aligners.motifs.prior import ColumnPrior
from msa_cli.aligners.motifs.sampling import Sampler
from msa_cli.aligners.motifs.sites import Sites, Text
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.sequences import Encoded


def sampler_of(rows, occurrence, widths):
    text = Text(Encoded.of(DNA.encode(row.encode()) for row in rows), DNA, both_strands=True)
    return Sampler(text, ColumnPrior.of(DNA, text.composition), occurrence, widths)


@given(st.lists(st.integers(0, 5), min_size=4, max_size=4).filter(any))
def test_a_column_is_as_likely_as_scipy_says(counts):
    weights, pseudocounts = np.array([0.3, 0.7]), np.array([[1, 2, 0.5, 4], [0.1, 0.1, 3, 0.2]])
    in_any_order = weights @ [
        dirichlet_multinomial.pmf(counts, x, sum(counts)) for x in pseudocounts
    ]
    orders = math.factorial(sum(counts)) / math.prod(map(math.factorial, counts))
    found = ColumnPrior(weights, pseudocounts.T).log_probability(np.array(counts))
    assert np.exp(found) * orders == pytest.approx(in_any_order)


@given(st.sampled_from([DNA, PROTEIN]), st.integers(0, 1000))
def test_the_next_letter_follows_from_the_columns_and_is_sure_to_come(alphabet, seed):
    rng, size = np.random.default_rng(seed), alphabet.standard
    prior = ColumnPrior.of(alphabet, rng.dirichlet(np.full(size, 5)))
    counts = rng.integers(3, size=size) * (seed % 4 > 0)
    logs, longer = prior.log_next(counts)[:-1], counts + np.eye(size, dtype=int)
    assert logs == pytest.approx(prior.log_probability(longer) - prior.log_probability(counts))
    assert np.exp(logs).sum() == pytest.approx(1)
    assert prior.log_probability(0 * counts) == pytest.approx(0)


@pytest.mark.parametrize(("occurrence", "least"), [("one", 1), ("zero-or-one", 1), ("any", 0.3)])
def test_the_prior_of_all_sets_of_sites_is_at_most_1(occurrence, least):
    total, widths = 0, range(2, 4)
    sampler = sampler_of(["ACGT", "GGA", "A"], occurrence, widths)
    for width in widths:
        windows = np.flatnonzero(sampler.text.room >= width)
        for states in map(np.array, product(range(3), repeat=len(windows))):
            sites = Sites(windows[states > 0], states[states > 0] == 2, width)
            numbers = np.bincount(sampler.text.owners[sites.starts], minlength=2)
            if (numbers == 1).all() or (
                occurrence != "one" and (occurrence == "any" or numbers.max() < 2)
            ):
                total += math.exp(sampler._log_prior(sites))
    assert least - 1e-9 < total < 1 + 1e-9


def test_a_window_scores_what_it_would_add_in_place_of_its_sequences_site():
    sampler = sampler_of(["ACGTTGCA", "GGATNACC", "TTAGCAGT"], "one", range(3, 4))
    sites = Sites(sampler.text.bounds[:-1] + 6, np.array([False, True, False]), 3)
    scores, others = (
        sampler._window_scores(sites),
        sampler._column_gains(Sites(sites.starts[::2], sites.reverse[::2], 3)).sum(),
    )
    for strand, start in product((0, 1), range(20, 26)):
        sites.starts[1], sites.reverse[1] = start, strand
        assert scores[strand, start] == pytest.approx(sampler._column_gains(sites).sum() - others)


def test_the_background_has_a_memory_only_if_the_sequences_do():
    rng, owners = np.random.default_rng(0), np.zeros(4000, np.int64)
    plain = rng.integers(4, size=4000, dtype=np.uint8)
    runs = plain.repeat(rng.geometric(0.5, 4000))[:4000]
    assert [log_background(each, owners, 4)[1] for each in (plain, runs)] == [0, 1]
