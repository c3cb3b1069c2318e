"""Stockholm's annotation stays with its rows and columns."""

import io
import warnings

import numpy as np
import pytest
from Bio import AlignIO
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from msa_cli.cli.main import run
from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading, read_alignment
from msa_cli.formats.write import WRITERS
from tests.samples import HAIRPIN
from tests.support import DATA


def read(*texts, **options):
    return read_alignment([loaded("in", text.encode()) for text in texts], Reading(**options))


def written(alignment):
    return b"".join(WRITERS["stockholm"].write(alignment)).decode()


def in_biopython(text):
    alignment = AlignIO.read(io.StringIO(text), "stockholm")
    rows = [(r.id, r.description, r.annotations, r.letter_annotations, r.seq) for r in alignment]
    return rows, alignment.column_annotations


@pytest.fixture
def view(tmp_path, capfd):
    def view(text, *flags):
        (tmp_path / "in.sto").write_text(text)
        assert run(["view", str(tmp_path / "in.sto"), *flags]) == 0
        return capfd.readouterr()

    return view


def test_stockholm_to_stockholm_keeps_it_all(view):
    out, err = view(HAIRPIN, "-f", "stockholm")
    assert (in_biopython(out), err) == (in_biopython(HAIRPIN), "")
    assert "# by hand\n#=GF ID hairpin\n#=GF CC two\n#=GF CC lines\n#=GF SQ 3\n" in out


def test_it_is_cut_with_its_columns(view):
    out, _ = view(HAIRPIN, "-f", "stockholm", "--columns", "2-11", "--consensus")
    rows, columns = in_biopython(out)
    assert columns["secondary_structure"] == "<<._._>>.."
    assert columns["reference_annotation"] == "xxxx.xxxxx"
    assert rows[1][3]["secondary_structure"] == "((....)).."
    assert "#=GF SQ 4\n" in out
    assert "#=GS consensus WT" in out


def test_it_goes_with_its_rows():
    text = written(read(HAIRPIN).take([1]))
    assert "#=GF SQ 1\n" in text
    assert in_biopython(text)[0] == in_biopython(HAIRPIN)[0][1:2]
    emptied = read(HAIRPIN.replace("GGGAAAC", "-------").replace("CCAUU", "-----"), skip_empty=True)
    assert "SS" in emptied.annotation.rows[0].marks


def pairs_of(structure):
    """Raises if it is unbalanced."""
    stacks, pairs = {opener: [] for opener in "<[A"}, set()
    for column, mark in enumerate(structure):
        if mark in stacks:
            stacks[mark].append(column)
        elif mark != ".":
            pairs.add((stacks["<[A"[">]a".index(mark)]].pop(), column))
    assert not any(stacks.values())
    return pairs


@given(st.sets(st.integers(0, 19), min_size=1), st.integers(0, 9), st.integers(10, 20))
def test_just_the_pairs_with_both_bases_are_left(columns, start, stop):
    structure = "<<A<.[[>><.A>>]a<]>a"
    whole = read(f"# STOCKHOLM 1.0\na {'ACGU' * 5}\n#=GC SS_cons {structure}\n//\n")
    some, run_of = sorted(columns), range(start, stop)
    for kept, part in ((some, whole.only(np.array(some))), (run_of, whole.between(start, stop))):
        found = {(kept[i], kept[j]) for i, j in pairs_of(part.structure_line())}
        assert found == {(i, j) for i, j in pairs_of(structure) if i in kept and j in kept}


def test_a_proteins_helices_are_not_pseudoknots():
    protein = read("# STOCKHOLM 1.0\na MKVLEF\n#=GC SS_cons CHHHEe\n//\n")
    assert protein.between(1, 5).structure_line() == "HHHE"
    assert read(">a\nMKV\n").structure_line() is None


def test_our_confidence_is_read_back(view, tmp_path):
    made = msa_cli.progressive(msa_cli.read(DATA / "globins.fa"), confidence=True)
    text = made.format("stockholm")
    assert view(text, "-f", "stockholm") == (text, "")
    again = msa_cli.view(msa_cli.read(tmp_path / "in.sto"), consensus=True)
    for found, expected in zip(again.confidence, made.confidence, strict=False):
        assert np.abs(found - expected).max() <= 0.0501
    assert len(again.confidence[-1]) == len(again.rows[-1].replace("-", ""))


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"stockholm", "html"}))
def test_a_format_that_drops_it_says_so_once(view, name, tmp_path):
    _, err = view(HAIRPIN, "-f", name)
    assert err.count("\n") == 1
    assert f"{name} cannot hold the annotation (SS_cons, RF" in err
    with pytest.warns(UserWarning, match="SS_cons"):
        msa_cli.read(tmp_path / "in.sto").format(name)


def test_python_keeps_it_too(view, tmp_path):
    out, _ = view(HAIRPIN, "-f", "stockholm", "--columns", "2-11")
    with warnings.catch_warnings(action="error"):
        part = msa_cli.view(msa_cli.read(tmp_path / "in.sto"), columns="2-11")
        assert part.format("stockholm") == out


def test_a_line_that_does_not_fit_is_dropped_with_a_warning(view):
    out, err = view(HAIRPIN.replace("xxxxx.x", "xx").replace("GR b", "GR z", 1), "-f", "stockholm")
    assert "'#=GR z SS', '#=GC RF', '#=GR b SS'" in err
    assert list(in_biopython(out)[1]) == ["secondary_structure"]


def test_rows_of_other_files_join_without_any():
    both = read(">z\nGGGAAACCCAUU\n", HAIRPIN)
    assert [list(row.marks) for row in both.annotation.rows] == [[], [], ["SS"], []]
    assert both.structure_line() == read(HAIRPIN).structure_line()


@pytest.mark.parametrize("flags", [[], ["--keep-length"]])
def test_it_stays_with_an_alignment_that_is_added_to(tmp_path, capfd, flags):
    (tmp_path / "old.sto").write_text(HAIRPIN)
    (tmp_path / "new.fa").write_text(">z\nGGGAAAAACCCAUU\n")
    paths = f"{tmp_path}/new.fa", f"--add-to={tmp_path}/old.sto"
    assert run(["progressive", *paths, *flags, "-f", "stockholm"]) == 0
    found = read(capfd.readouterr().out)
    old = np.flatnonzero((found.letters()[:3] != ord("-")).any(axis=0))
    assert found.width == (12 if flags else 14)
    assert found.only(old).annotation.marks["SS_cons"] == read(HAIRPIN).annotation.marks["SS_cons"]
    assert "SS" in found.annotation.rows[1].marks
