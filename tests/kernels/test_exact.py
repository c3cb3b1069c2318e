"""The table and the search, with their kernels, against trying every alignment."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.aligners.exact.astar import Search
from msa_cli.aligners.exact.estimate import Estimate
from msa_cli.aligners.exact.full_table import align_by_table
from msa_cli.aligners.exact.problem import Problem
from msa_cli.kernels.exact.search import NO_LOSS_KNOWN, search_layers
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded
from msa_cli.scores.objective import Objective
from tests.exact_oracle import best_by_trying_all, problems
from tests.support import on_every_backend


def searched(problem, reach):
    estimate = Estimate(problem, Job())
    if reach is not None:
        assert estimate.sharpen(reach, 10**7)
    search = Search(problem, estimate, None, Job())
    bounds = [search.bound for _ in search.passes()]
    assert all(bound >= search.score for bound in bounds)
    assert problem.score(problem.layout(search.moves)) == search.score == search.bound
    return search.score


@settings(max_examples=100)
@given(problems(), st.sampled_from([None, 0, 5, 1000]))
def test_both_methods_reach_the_optimum(problem, reach):
    best = best_by_trying_all(problem)
    tables = on_every_backend(lambda: align_by_table(problem))
    assert len({layout.columns.tobytes() for layout in tables.values()}) == 1
    assert problem.score(tables["numpy"]) == best
    if len(problem.sequences) > 2:
        assert set(on_every_backend(lambda: searched(problem, reach)).values()) == {best}


def random_problem(seed, rows, length, gap_model="natural", unit=1):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(length // 2, length + 1, rows)
    matrix = np.where(np.eye(3), 4, -rng.integers(4, size=(3, 3))).astype(np.int32)
    scoring = Scoring("", matrix * unit, *(rng.integers(7, size=4) * unit).tolist())
    weights = rng.integers(20, 200, rows) if seed % 2 else None
    sequences = Encoded.of(rng.integers(3, size=n).astype(np.uint8) for n in lengths)
    return Problem.of(sequences, Objective(scoring, gap_model, weights))


@pytest.mark.parametrize("gap_model", ["natural", "quasi-natural"])
@pytest.mark.parametrize(("rows", "length"), [(3, 34), (4, 9)])
@pytest.mark.parametrize("seed", range(4))
def test_the_methods_agree_on_longer_sequences(seed, rows, length, gap_model):
    problem = random_problem(seed, rows, length, gap_model, unit=10_000 if seed == 3 else 1)
    best = problem.score(align_by_table(problem))
    assert [searched(problem, reach) for reach in (None, 6, 40)] == [best] * 3


@pytest.mark.parametrize("seed", range(4))
def test_back_ends_fill_the_same_tables(seed):
    def tables():
        estimate = Estimate(random_problem(seed, 4, 18), Job())
        estimate.sharpen(15, 10**7)
        assert estimate.space["regrets"].any()
        return estimate.space["suffixes"].tobytes(), estimate.space["regrets"].tobytes()

    assert len(set(on_every_backend(tables).values())) == 1


def test_a_narrow_pass_still_gives_a_true_bound(backend):
    problem = random_problem(2, 4, 9)
    best, estimate = problem.score(align_by_table(problem)), Estimate(problem, Job())
    _, found, least, _ = search_layers(limit=NO_LOSS_KNOWN, width=1, memory=10**8, **estimate.space)
    assert least <= 2 * (estimate.ideal - best) <= found < NO_LOSS_KNOWN


def test_a_pass_stops_when_memory_runs_out(backend):
    space = Estimate(random_problem(2, 4, 30), Job()).space
    assert search_layers(limit=NO_LOSS_KNOWN, width=10**6, memory=50_000, **space)[3] == -1
