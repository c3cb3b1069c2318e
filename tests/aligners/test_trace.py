import json
import signal
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from msa_cli.aligners.exact import Request, align_exactly
from msa_cli.aligners.exact.limits import Incumbent
from msa_cli.aligners.exact.trace import graph_of, program
from msa_cli.aligners.exact.trace.graph import AlignmentGraph
from msa_cli.aligners.exact.trace.pairs import bound_of_pairs, refined
from msa_cli.cli.main import run
from msa_cli.formats.read import read_alignment
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import offsets_of
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.model.sequences import Encoded
from msa_cli.scores.objective import Objective
from tests.support import COMMAND, DATA, environment, fasta, rows_of, run_msa

GLOBINS = rows_of((DATA / "globins.fa").read_text())
UNRELATED = [
    "".join(row) for row in np.random.default_rng(0).choice(list("ARNDCQEGHILKMFPSTWYV"), (12, 40))
]
TRACE = "exact", "--objective", "trace"


def random_graph(lengths, density, seed):
    rng, owners = np.random.default_rng(seed), np.repeat(np.arange(len(lengths)), lengths)
    a, b = np.nonzero((owners[:, None] < owners) & (rng.random((len(owners),) * 2) < density))
    return AlignmentGraph(a, b, rng.integers(1, 30, len(a)), offsets_of(lengths))


def heaviest_by_trying_all(graph):
    """Every choice of a next column, from every place."""
    weights = dict(zip(zip(graph.a, graph.b, strict=True), graph.weights, strict=True))
    best = {}
    spans = zip(graph.offsets, graph.offsets[1:], strict=False)
    for places in product(*(range(stop, start - 1, -1) for start, stop in spans)):
        best[places] = max(
            (
                best[after] + sum(weights.get(pair, 0) for pair in combinations(column, 2))
                for moves in product((0, 1), repeat=graph.rows)
                if (after := tuple(map(sum, zip(places, moves, strict=True)))) in best
                for column in [[place for place, move in zip(places, moves, strict=True) if move]]
            ),
            default=0,
        )
    return best[places]


def solved(graph):
    nothing = graph.layout_of(np.zeros(len(graph), bool))
    incumbent = Incumbent(nothing, graph.score(nothing), bound_of_pairs(graph))
    steps, bounds = program.branch_and_cut(graph, incumbent, 1 << 30), [incumbent.bound]
    while incumbent.gap:
        next(steps)
        bounds.append(incumbent.bound)
    assert bounds == sorted(bounds, reverse=True)
    layout = graph.layout_of(graph.trace_of(incumbent.layout))
    assert all((np.diff(layout[row], prepend=-1) > 0).all() for row in range(graph.rows))
    assert layout.compact().width == layout.width
    assert graph.score(layout) == incumbent.score
    return incumbent.score


@pytest.fixture
def no_rounding(monkeypatch):
    """Or the heuristic would find most of these small optima before the program does."""
    monkeypatch.setattr(program, "_offer_rounded", lambda *_: None)


@given(
    st.lists(st.integers(1, 3), min_size=2, max_size=5),
    st.sampled_from([0, 0.2, 0.5, 1]),
    st.integers(0, 1000),
)
def test_the_trace_equals_brute_force(no_rounding, lengths, density, seed):
    graph = random_graph(lengths, density, seed)
    best, nothing = heaviest_by_trying_all(graph), graph.layout_of(np.zeros(len(graph), bool))
    assert solved(graph) == best
    assert graph.score(nothing) <= graph.score(refined(nothing, graph)) <= best


@pytest.mark.parametrize("rounding", [False, True])
def test_branching_agrees_with_the_search_for_a_sum_of_pairs(rounding, request, monkeypatch):
    """With a letter for each residue and free gaps, the two problems are one."""
    if not rounding:
        request.getfixturevalue("no_rounding")
    solve, depths = program._Relaxation.solve, []
    monkeypatch.setattr(
        program._Relaxation,
        "solve",
        lambda own, fixed: depths.append(len(fixed)) or solve(own, fixed),
    )
    for seed in range(6):
        graph, size = random_graph([5] * 5, 0.5, seed), 25
        matrix = np.zeros((size, size), np.int32)
        matrix[graph.a, graph.b] = graph.weights
        sequences = Encoded(np.arange(size, dtype=np.uint8), graph.offsets)
        alphabet = Alphabet("text", "".join(map(chr, range(65, 65 + size))), size)
        objective = Objective(Scoring("", matrix + matrix.T, 0, 0, 0, 0))
        found = align_exactly(sequences, alphabet, objective, Request(ScoringRequest()), Job())
        assert solved(graph) == found.score
    assert max(depths) > 1


def test_a_loose_start_stays_beside_its_sequence():
    graph = AlignmentGraph(np.array([4]), np.array([7]), np.array([1]), offsets_of([5, 3]))
    expected = Layout.of_mask(np.array([[1, 1, 1, 1, 1], [0, 0, 1, 1, 1]], bool))
    assert graph.layout_of(np.array([True])).columns.tolist() == expected.columns.tolist()


def test_real_proteins_are_proven_through_both_doors(tmp_path):
    rows, out, path = GLOBINS[::2], tmp_path / "out.afa", tmp_path / "report.json"
    done = run_msa(*TRACE, "-t", 2, "-o", out, "--report", path, "--show", stdin=fasta(*rows))
    report, alignment = json.loads(path.read_text()), read_alignment([str(out)])
    assert [row.decode() for row in alignment.sequences.residues] == rows
    assert "BLOSUM" not in done.stderr
    graph = graph_of(alignment.sequences.encoded, alignment.sequences.alphabet, Job())
    assert report["optimal"]
    assert report["score"] == report["bound"] == graph.score(alignment.layout) / 1000
    assert graph.score(alignment.layout) > graph.score(msa_cli.progressive(rows)._alignment.layout)
    made = msa_cli.exact(msa_cli.read(out), objective="trace")
    assert (made.format(), made.report) == (out.read_text(), report)


@pytest.mark.parametrize(
    "rows", [["MKV"], ["M", "W"], ["ACGTACGTTG"] * 3, ["GGGAAAUCCC", "GGAAUCC", "GGGNAACCC"]]
)
def test_small_inputs(rows):
    made = msa_cli.exact(rows, objective="trace")
    assert [row.replace("-", "") for row in made.rows] == rows
    assert made.score == made.bound


@pytest.mark.parametrize("limit", [{}, {"max_memory": 100 << 20}])
def test_a_limit_is_an_error_or_gives_the_best_effort(limit):
    limit, said = {"time_limit": 10 if limit else 1, **limit}, "memory" if limit else "time"
    with pytest.raises(msa_cli.LimitError, match=f"{said}.*--best-effort"):
        msa_cli.exact(UNRELATED, objective="trace", **limit)
    with pytest.warns(UserWarning, match="not proven"):
        made = msa_cli.exact(UNRELATED, objective="trace", best_effort=True, **limit)
    assert made.score < made.bound
    assert [row.replace("-", "") for row in made.rows] == UNRELATED


def test_ctrl_c_stops_the_solver(tmp_path):
    (tmp_path / "in.fa").write_text(fasta(*UNRELATED))
    command = [*COMMAND, *TRACE, "-v", tmp_path / "in.fa"]
    command += ["--time-limit", "60"]
    # A shell's background jobs inherit an ignored SIGINT.
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "text": True}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment(), **heeding) as child:
        next(line for line in child.stderr if "Best" in line)
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode in (130, -signal.SIGINT)


def test_a_hopeless_job_is_refused_with_its_size():
    with pytest.raises(msa_cli.LimitError, match=r"align [\d,]{9} pairs.*msa progressive"):
        msa_cli.exact(GLOBINS * 30, objective="trace")


@pytest.mark.parametrize(
    "flags",
    [
        "--gap 2",
        "--weights tree",
        "--gap-model quasi-natural",
        "--divide",
        "--method dp",
        "--profiles",
    ],
)
def test_flags_that_would_change_nothing_are_refused(flags, capsys):
    assert run([*TRACE, str(DATA / "globins.fa"), *flags.split()]) == 2
    assert "--objective trace" in capsys.readouterr().err


def test_without_highs_it_says_how_to_get_it():
    code = "import sys; sys.modules['highspy'] = None; from msa_cli.__main__ import main; main()"
    command = [sys.executable, "-c", code, *TRACE, DATA / "globins.fa"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment())
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "[trace]" in done.stderr
