"""In every view of every command, a name stays text."""

import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from Bio import AlignIO, Phylo

import msa_cli
from msa_cli.cli.main import run
from tests.support import BIOPYTHON_NAMES, names_in, rows_of

NAMES = ["<script>", "[bold]x", "\x1b[2Jy", '"a&b']
ROWS = ["MKVLAW", "MKILAW", "MRVLGW", "MRVEGW"]
SHOWN = ["<script>", "[bold]x", r"\x1b[2Jy", '"a&b']
ALIGNERS = ["view", "pairwise", "exact", "center-star", "progressive"]


def in_html(text):
    entries = re.findall(r'class="alignment">([^<]*)</script>', text)
    return [name for entry in entries for name in json.loads(entry)["names"]]


def in_svg(text):
    return list(ElementTree.fromstring(text).itertext())


def in_tsv(text):
    table = list(csv.reader(text.splitlines(), delimiter="\t"))
    assert len(set(map(len, table))) == 1
    return [cell for line in table for cell in line]


@pytest.mark.parametrize(
    ("line", "words_of"),
    [
        *((f"{command} -f html", in_html) for command in ALIGNERS),
        *((f"{command} -f pretty", str.split) for command in ALIGNERS),
        ("progressive -o out.fa --show", str.split),
        ("score --pairs", str.split),
        ("tree -f text", str.split),
        ("tree -f svg", in_svg),
        ("view -f svg", in_svg),
        ("tree -f tsv", in_tsv),
        ("pairwise -f tsv", in_tsv),
        ("pairwise --score-only", in_tsv),
        ("score --pairs -f tsv", in_tsv),
        ("progressive -o out.fa --confidence -", in_tsv),
    ],
)
def test_a_name_stays_text(line, words_of, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    records = zip(NAMES, ROWS, strict=True)
    Path("in.fa").write_text("".join(f">{name}\tnote \x1b[1m\n{row}\n" for name, row in records))
    assert run([*line.split(), "in.fa"]) == 0
    text = "".join(capsys.readouterr())
    assert "\x1b" not in text
    assert set(SHOWN) <= set(words_of(text))


SPECIES = ">Mus musculus\nMKVLAW\n>Mus  spretus\nMKILAW\n>Rattus rattus\nMRVLGW\n"
WHOLE = ["Mus musculus", "Mus spretus", "Rattus rattus"]


@pytest.fixture
def species(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.fa").write_text(SPECIES)


def test_the_error_names_the_flag_that_mends_it(species, capsys):
    assert run(["tree", "in.fa"]) == 1
    assert "--names whole" in capsys.readouterr().err
    assert run(["tree", "in.fa", "--names", "whole", "-o", "t.nwk"]) == 0
    assert sorted(leaf.name for leaf in Phylo.read("t.nwk", "newick").get_terminals()) == WHOLE
    assert run(["progressive", "in.fa", "--names", "whole", "--guide-tree", "t.nwk"]) == 0
    assert msa_cli.tree(msa_cli.read("in.fa", names="whole")) == Path("t.nwk").read_text()


@pytest.mark.parametrize("name", sorted(set(BIOPYTHON_NAMES) - {"fasta"}))
@pytest.mark.parametrize("command", ["view", "progressive", "center-star"])
def test_whole_names_are_safe_in_every_format(species, command, name):
    assert run([command, "in.fa", "--names", "whole", "-q", "-f", name, "-o", "out"]) == 0
    records = AlignIO.read("out", BIOPYTHON_NAMES[name])
    expected = [each.replace(" ", "_") for each in names_in(name, WHOLE)]
    assert [record.id.replace(" ", "_") for record in records] == expected
    assert [str(record.seq) for record in records] == rows_of(SPECIES)


def test_names_that_would_become_equal_are_refused():
    made = msa_cli.view({"a b": "MKV", "a_b": "MKI"}, names="whole")
    assert made.format() == ">a b\nMKV\n>a_b\nMKI\n"
    with pytest.raises(msa_cli.InputError, match="duplicate names: 'a_b'"):
        made.format("clustal")
