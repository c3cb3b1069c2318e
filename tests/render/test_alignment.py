import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.text import Text

from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import DNA, PROTEIN, RNA
from msa_cli.render.alignment import draw_alignment
from msa_cli.render.console import console_on
from msa_cli.render.drawing import Drawing
from msa_cli.render.schemes import schemes_for
from msa_cli.scores.conservation import consensus_row, conservation_marks


def aligned(*rows, alphabet=PROTEIN, names=None):
    names = names or [f"s{number}" for number in range(1, len(rows) + 1)]
    return Alignment.of_rows(names, [row.encode() for row in rows], alphabet)


def drawn(alignment, width=80, color="never", **options):
    console = console_on(io.StringIO(), color)
    console.width = width
    draw_alignment(console, alignment, Drawing(**options))
    return console.file.getvalue()


def test_blocks_have_a_ruler_counts_and_marks():
    alignment = aligned("MKVLAAGIVGLLEEFPQRSTWY", "MRV--AGIVGLLEEFPQRSTW-")
    assert drawn(alignment, width=30).splitlines() == [
        "    1       10        20",
        "s1  MKVLAAGIVGLLEEFPQRST 20",
        "s2  MRV--AGIVGLLEEFPQRST 18",
        "    *:*  ***************",
        "",
        "    21",
        "s1  WY 22",
        "s2  W- 19",
        "    *",
        "",
    ]


def test_a_window_keeps_the_numbers_of_the_whole():
    alignment = aligned("M-VLAAGIVGLL", "MKVLAAGIVGLL")
    lines = drawn(alignment, columns=range(4, 11), starts=[0, 100]).splitlines()
    assert lines[:3] == ["    5   10", "s1  AAGIVGL 10", "s2  AAGIVGL 111"]


@given(st.integers(30, 200), st.text("aé漢", min_size=1, max_size=300), st.integers(1, 300))
def test_every_residue_is_drawn_within_the_width(width, name, length):
    row = ("MKV-" * length)[:length]
    lines = drawn(aligned(row, names=[name]), width).splitlines()
    assert max(map(cell_len, lines)) <= width
    assert "".join(line.split()[1] for line in lines[1::4]) == row


def test_colour_adds_nothing_but_colour():
    alignment = aligned("ACGTN-", "acgtAA", alphabet=DNA)
    colored = Text.from_ansi(drawn(alignment, color="always"))
    assert colored.plain.rstrip() == drawn(alignment).rstrip()
    grounds = {}
    for span in colored.spans:
        if span.style.bgcolor:
            grounds.setdefault(span.style.bgcolor, set()).add(colored.plain[span.start])
    assert list(grounds.values()) == [set("Aa"), set("Cc"), set("Gg"), set("Tt")]


def test_doubtful_residues_are_dimmed():
    confidence = np.array([0.9, 0.1, 0.9], np.float32)
    text = Text.from_ansi(drawn(replace(aligned("MKV"), confidence=confidence), color="always"))
    dimmed = "".join(text.plain[span.start] for span in text.spans if span.style.dim)
    assert set(dimmed) & set("MKV") == {"K"}


def test_names_stay_text():
    text = drawn(aligned("M", "M", names=["[bold]:smile:", "\x1b[2Jx"]))
    assert "[bold]:smile:" in text and r"\x1b[2Jx" in text and "\x1b" not in text


@pytest.mark.parametrize(
    ("rows", "alphabet", "marks", "consensus"),
    [
        (["MSCW-K", "mTSA-K", "MAAD--"], PROTEIN, b"*:.   ", b"Maaa-K"),
        (["ATAU", "AUG-", "ATG-"], RNA, b"**  ", b"AUG-"),
    ],
)
def test_column_summaries(rows, alphabet, marks, consensus):
    alignment = aligned(*rows, alphabet=alphabet)
    assert conservation_marks(alignment) == marks
    assert consensus_row(alignment) == consensus


def test_the_first_block_is_drawn_before_the_last_is_worked_out(monkeypatch):
    alignment = aligned("MKV-" * 100, "-RVL" * 100)
    whole = drawn(alignment, consensus=True)
    console = console_on(io.StringIO(), "never")
    console.width, written, between = 80, [], Alignment.between

    def watched(self, start, stop):
        written.append(console.file.tell())
        return between(self, start, stop)

    monkeypatch.setattr("msa_cli.render.alignment.CACHED_CELLS", 1)
    monkeypatch.setattr(Alignment, "between", watched)
    draw_alignment(console, alignment, Drawing(consensus=True))
    assert console.file.getvalue() == whole
    assert len(set(written)) == whole.count("consensus") > 1


@given(st.lists(st.text("MK-", min_size=9, max_size=9), min_size=1), st.integers(0, 9), st.data())
def test_a_run_of_columns_is_a_slice_of_each_row(rows, start, data):
    stop = data.draw(st.integers(start, 9))
    part = aligned(*rows).between(start, stop)
    assert [row.decode() for row in part.rows()] == [row[start:stop] for row in rows]


@pytest.mark.parametrize("alphabet", [PROTEIN, DNA])
def test_each_scheme_colours_every_residue_its_own_way(alphabet):
    letters = alphabet.letters[: alphabet.standard]
    *schemes, none = schemes_for(alphabet)
    pictures = {
        scheme: drawn(aligned(letters, alphabet=alphabet), color="always", scheme=scheme)
        for scheme in (*schemes, none)
    }
    assert len(set(pictures.values())) == len(pictures) and "48;5" not in pictures[none]
    for scheme in schemes:
        styles = [span.style for span in Text.from_ansi(pictures[scheme]).spans]
        # The terminal's theme changes the first 16 colours, and could hide a letter.
        fixed = [s for s in styles if s.bgcolor and min(s.color.number, s.bgcolor.number) >= 16]
        assert len(fixed) == len(letters)
