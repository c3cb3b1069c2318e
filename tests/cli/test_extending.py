import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.aligners.progressive.given import add_rows
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.run import align_progressively
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Sequences
from tests.support import DATA, fasta, rows_of, run_msa

GLOBINS = rows_of((DATA / "globins45.fa").read_text())
both_methods = pytest.mark.parametrize("method", ["consistency", "fast"])


def squeezed(rows):
    columns = [column for column in zip(*rows, strict=True) if set(column) != {"-"}]
    return ["".join(row) for row in zip(*columns, strict=True)]


@pytest.fixture(scope="module")
def families(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("families") / "in.afa" for _ in range(3)]
    for path, rows in zip(paths, (GLOBINS[::4], GLOBINS[1::8], GLOBINS[2:4]), strict=True):
        run_msa("progressive", "-o", path, stdin=fasta(*rows))
    return paths


@both_methods
def test_added_rows_find_their_places_and_the_old_ones_stay(families, method):
    old = rows_of(families[0].read_text())
    whole = GLOBINS[0]
    new = [
        whole[40:75],
        whole[:50] + "PGWHCMYKGP" + whole[50:],
        whole[:50] + "PGWHCYKGP" + whole[50:],
    ]
    result = run_msa("progressive", "--add-to", families[0], "--method", method, stdin=fasta(*new))
    rows = rows_of(result.stdout)
    assert squeezed(rows[:-3]) == old
    assert [row.replace("-", "") for row in rows[-3:]] == new
    assert all(ours in ("-", theirs) for ours, theirs in zip(rows[-3], rows[0], strict=True))
    assert rows[-2].index("WHCMYK") == rows[-1].index("WHC-YK")


def test_keep_length_reports_what_it_drops(families, tmp_path):
    new = GLOBINS[0][:46] + "WWCWW" + GLOBINS[0][46:]
    flags = "--add-to", families[0], "--keep-length", "--report", tmp_path / "report.json"
    result = run_msa("progressive", *flags, stdin=f">new\n{new}\n")
    old = rows_of(families[0].read_text())
    assert rows_of(result.stdout) == [*old, old[0]]
    assert "dropped 5" in result.stderr
    assert json.loads((tmp_path / "report.json").read_text())["dropped"] == [
        {"name": "new", "start": 47, "end": 51, "residues": "WWCWW"}
    ]


@both_methods
def test_merged_alignments_each_stay_whole(families, method):
    rows = rows_of(run_msa("progressive", "--profiles", *families, "--method", method).stdout)
    assert sum(set(column) == {"H"} for column in zip(*rows, strict=True)) >= 1
    for path in families:
        old = rows_of(path.read_text())
        assert squeezed(rows[: len(old)]) == old
        rows = rows[len(old) :]


@pytest.mark.parametrize(
    "flags",
    [("--keep-length",), ("--profiles",), ("--add-to", DATA / "made1.afa", "--refine", 3)],
)
def test_flags_that_do_not_apply_are_errors(flags):
    result = run_msa("progressive", "-q", *flags, DATA / "made1.fa")
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)


def sequences_of(rows):
    return Sequences(list(rows), [row.encode() for row in rows], PROTEIN)


words = st.lists(st.text("AWC", min_size=1, max_size=6), min_size=1, max_size=8)


@both_methods
@given(words)
def test_any_rows_can_be_added_beside_empty_columns(method, new):
    old = Alignment.of_rows(["a", "b"], [b"-AW--C-", b"--WC-C-"], PROTEIN)
    sequences = Sequences.joined([old.sequences, sequences_of(new)])
    outcome, kept = add_rows(sequences.encoded, old.layout, PROTEIN, method, Overrides(), Job())
    alignment = Alignment(sequences, outcome.layout)
    assert [row.replace(b"-", b"") for row in alignment.rows()] == sequences.residues
    assert list(alignment.only(kept).rows())[:2] == list(old.rows())


@given(words)
def test_copies_get_the_same_row_and_sit_together_in_the_tree(rows):
    sequences = sequences_of(rows * 2)
    outcome = align_progressively(sequences.encoded, PROTEIN, "auto", Overrides(), Job())
    aligned = list(Alignment(sequences, outcome.layout).rows())
    assert len(set(aligned)) == len(set(rows))
    in_order = np.array(aligned)[outcome.tree.leaf_order]
    assert np.count_nonzero(in_order[1:] != in_order[:-1]) == len(set(rows)) - 1
    assert outcome.tree.sizes[-1] == len(aligned)
