"""The plan is data that can be read without aligning, and no threshold in it is a cliff."""

import json

import numpy as np
import pytest

import msa_cli
from msa_cli.aligners.progressive import plan as planning
from msa_cli.aligners.progressive.plan import make_plan
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.cli.main import run
from msa_cli.model import Encoded, Job
from msa_cli.model.alphabet import DNA, PROTEIN, RNA
from tests.shapes import Shapes, text_of
from tests.support import fasta

pytestmark = pytest.mark.filterwarnings("ignore:nothing relates")


def plan_of(rows, kind, method="auto"):
    alphabet = {"dna": DNA, "rna": RNA, "protein": PROTEIN}[kind]
    encoded = Encoded.of(alphabet.encode(row.replace("-", "").encode()) for row in rows)
    return make_plan(encoded, alphabet, method, Overrides(), Job())


def decisions(plan):
    placed = int(plan.is_deferred.sum())
    return plan.method, placed, plan.contig is None, plan.has_fragments, plan.refits, plan.refolds


def test_copies_substrings_and_fragments_leave_the_core_and_short_strangers_stay():
    shapes = Shapes("dna", 0)
    gene = shapes.random(900)
    wholes = [text_of(shapes.mutant(gene, 0.02)) for _ in range(3)]
    reads = [text_of(gene[start : start + 100]) + "N" for start in range(0, 800, 80)]
    rows = [*wholes, wholes[0], wholes[1][200:400], *reads, shapes.text(100), shapes.text(30)]
    plan = plan_of(rows, "dna")
    assert plan.is_deferred.tolist() == [False] * 3 + [True] * 10 + [False] * 2
    counts = {name: count for name, count in plan.reported().items() if name != "reasons"}
    assert counts == {"core": 5, "placed": 10, "copies": 1, "substrings": 1}


@pytest.mark.parametrize("length", [30, 100, 1000, 9000])
def test_length_alone_takes_no_row_from_the_core(length):
    shapes = Shapes("protein", length)
    rows = [*map(text_of, shapes.phylogeny(20, 3, 0.1)), shapes.text(length)]
    assert decisions(plan_of(rows, "protein")) == ("consistency", 0, True, False, False, False)


def test_rows_that_tile_report_the_method_that_ran(tmp_path, capsys):
    tiles = map(text_of, Shapes("dna", 0).tiles(8, 300, 80, 0.01))
    (path := tmp_path / "tiles.fa").write_text(fasta(*tiles))
    report = tmp_path / "report.json"
    assert run(["progressive", str(path), "--method", "fast", "-v", "--report", str(report)]) == 0
    messages, found = capsys.readouterr().err, json.loads(report.read_text())
    assert "method: overlaps" in messages
    assert "--method and the flags that steer it had no effect" in messages
    assert (found["method"], found["plan"]["core"], found["plan"]["placed"]) == ("overlaps", 0, 8)
    assert all(f"plan: {reason}" in messages for reason in found["plan"]["reasons"])


def test_related_fragments_that_overlap_well_get_the_method_asked_for():
    shapes = Shapes("dna", 0)
    relatives = shapes.phylogeny(900, 4, 0.02)
    rows = [text_of(shapes.piece(row, 600, 600)) for row in relatives]
    assert plan_of(rows, "dna", "fast").method == "fast"


def with_one_long_row(shapes):
    rows = shapes.phylogeny(200, 3, 0.1)
    return [*rows, shapes.random(400, -1, 0) + shapes.mutant(rows[0], 0.1)]


def flanked(shapes):
    rows = shapes.phylogeny(90, 3, 0.05)
    return [shapes.random(120, -k - 1, -k) * (k < 2) + row for k, row in enumerate(rows)]


# A family near a limit on size, and two values of that which put the family on either side of it.
LIMITS = {
    "MAX_LIBRARY_LENGTH": ("protein", with_one_long_row, 500, 700),
    "MAX_REPRESENTATIVE_CELLS": ("protein", lambda s: s.phylogeny(400, 3, 0.07), 1e6, 1e9),
    "MIN_GENOME_LENGTH": ("dna", lambda s: s.phylogeny(1000, 2, 0.01), 900, 1100),
    "MIN_FLANKED_LENGTH": ("rna", flanked, 2, 3),
    "MIN_FLANKED_SHARE": ("rna", flanked, 0.075, 0.9),
    "MIN_ROWS_TO_REFIT": ("protein", lambda s: s.phylogeny(100, 6, 0.05), 50, 100),
}


def assert_no_jump(cases, kind):
    """The true alignments do not all get the same plan, yet they are found about equally well."""
    plans, scores = set(), []
    for truth in cases:
        plans.add(decisions(plan_of(truth.values(), kind)))
        scores.append(msa_cli.compare(msa_cli.progressive(truth, type=kind), truth).sp)
    assert len(plans) > 1
    assert np.abs(np.diff(scores)).max() < 0.03


@pytest.mark.parametrize("name", LIMITS)
def test_no_jump_across_a_limit_on_size(name, monkeypatch):
    kind, make, *values = LIMITS[name]
    shapes = Shapes(kind.replace("rna", "dna"), 1)
    truth = shapes.true_alignment(make(shapes))
    assert_no_jump((monkeypatch.setattr(planning, name, each) or truth for each in values), kind)


@pytest.mark.parametrize(
    ("long_genome", "rates"), [(30_000, (0.02, 0.03, 0.04)), (900, (0.06, 0.07, 0.085))]
)
def test_no_jump_as_genomes_diverge(long_genome, rates, monkeypatch):
    monkeypatch.setattr(planning, "MIN_GENOME_LENGTH", 900)
    monkeypatch.setattr(planning, "LONG_GENOME_LENGTH", long_genome)
    shapes = Shapes("dna", 1)
    root = shapes.random(1500)
    families = ([shapes.mutant(root, 2 * rate, rate / 20) for _ in range(4)] for rate in rates)
    assert_no_jump(map(shapes.true_alignment, families), "dna")


def fragments(kind, wholes, length, rate):
    shapes = Shapes(kind, 1)
    gene = shapes.random(500)
    rows = [gene] * wholes + [shapes.piece(gene, length, length) for _ in range(16)]
    return shapes.true_alignment([shapes.mutant(row, rate, rate / 20) for row in rows])


@pytest.mark.parametrize(("kind", "wholes"), [("dna", 2), ("dna", 0), ("protein", 2)])
def test_no_jump_as_fragments_grow_into_whole_rows(kind, wholes):
    lengths = (100, 200, 250, 300, 340, 360, 430)
    assert_no_jump((fragments(kind, wholes, length, 0.05) for length in lengths), kind)


@pytest.mark.parametrize("method", ["auto", "fast"])
@pytest.mark.parametrize("kind", ["dna", "protein"])
def test_no_jump_as_reads_diverge(kind, method):
    cases = [fragments(kind, 2, 100, rate) for rate in (0.005, 0.015, 0.03, 0.06, 0.12)]
    assert len({decisions(plan_of(each.values(), kind)) for each in cases}) > 1
    for truth in cases:
        assert msa_cli.compare(msa_cli.progressive(truth, method=method), truth).sp > 0.97


def test_no_jump_as_fragments_grow_long_enough_for_the_library():
    assert_no_jump((fragments("dna", 2, length, 0.04) for length in (28, 36)), "dna")


@pytest.mark.parametrize("tail", [30, 70, 120])
def test_fragments_with_foreign_tails_are_still_placed(tail):
    shapes = Shapes("dna", tail)
    truth = {
        name: row + (shapes.text(tail).lower() if row.count("-") > 300 else "-" * tail)
        for name, row in fragments("dna", 2, 90, 0.02).items()
    }
    assert msa_cli.compare(msa_cli.progressive(truth), truth).sp > 0.97
