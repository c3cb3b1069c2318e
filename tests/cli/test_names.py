"""In every view of every command, a name stays text."""

import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from msa_cli.cli.main import run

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
