import io
from collections import Counter

import numpy as np
import pytest
from rich.cells import cell_len
from rich.text import Text

from msa_cli.model.alignment import GAP_CODE, Alignment
from msa_cli.model.alphabet import DNA
from msa_cli.render import score_overview as overview
from msa_cli.render.console import console_on
from msa_cli.render.score_charts import draw_charts
from msa_cli.render.score_overview import Overview


def charts(rows, names=None, color="never", width=80):
    names = names or [f"s{number}" for number in range(1, len(rows) + 1)]
    console = console_on(io.StringIO(), color)
    console.width = width
    draw_charts(console, Alignment.of_rows(names, [row.encode() for row in rows], DNA))
    return console.file.getvalue()


@pytest.mark.parametrize("most_groups", [3, 11])
def test_the_numbers_match_a_count_of_every_pair(most_groups, monkeypatch):
    monkeypatch.setattr(overview, "CACHED_CELLS", 200)
    codes = np.random.default_rng(0).choice([0, 1, 3, GAP_CODE], (11, 30)).astype(np.uint8)
    found, filled = Overview.of(codes, most_groups), codes != GAP_CODE
    assert sorted(np.concatenate(found.groups)) == list(range(11))

    def equal(a, b):
        return ((codes[a] == codes[b]) & filled[a]).sum()

    def identity(first, second):
        pairs = [(a, b) for a in first for b in second if a != b]
        aligned = sum((filled[a] & filled[b]).sum() for a, b in pairs)
        return sum(equal(a, b) for a, b in pairs) / aligned if aligned else np.nan

    expected = [[identity(first, second) for second in found.groups] for first in found.groups]
    np.testing.assert_allclose(found.identities, expected)
    fits = [sum(equal(a, b) for b in range(11) if b != a) / filled[a].sum() for a in range(11)]
    np.testing.assert_allclose(found.fits * 10, fits)
    commonest = [max(Counter(column[column != GAP_CODE]).values()) for column in codes.T]
    np.testing.assert_allclose(found.conservation * 11, commonest)
    np.testing.assert_allclose(found.gaps, 1 - filled.mean(axis=0))


def test_interleaved_families_come_apart():
    codes = np.repeat(np.arange(300)[:, None] % 3, 10, axis=1).astype(np.uint8)
    assert (Overview.of(codes, 3).identities == np.eye(3)).all()


def test_few_rows_show_their_numbers_and_the_stranger():
    lines = [line.split() for line in charts(["ACGT", "TTTT", "ACG-", "ACGT"]).splitlines()]
    assert sorted(next(line for line in lines if line[1:2] == ["s2"])[2:]) == ["0", "25", "25"]
    assert lines[-4][:2] + lines[-4][-2:] == ["s2", "16.7%", "row", "2"]


@pytest.mark.parametrize("rows", [["AC--", "--GT", "AC--"], ["A--", "-C-", "--G"], ["A"] * 30])
def test_rows_with_nothing_or_everything_in_common(rows):
    text = charts(rows)
    assert "Worst fit" in text
    assert "nan" not in text


@pytest.mark.parametrize("color", ["never", "always"])
@pytest.mark.parametrize("width", [60, 80])
def test_a_thousand_rows_fit_the_screen_and_names_stay_text(color, width):
    letters = np.random.default_rng(0).choice(list("ACGT-"), (1000, 200))
    names = [f"[bold]\x1b[5m{'漢' * 40}{number}" for number in range(1000)]
    text = charts(list(map("".join, letters)), names, color, width)
    lines = Text.from_ansi(text).plain.splitlines()
    assert max(map(cell_len, lines)) <= width
    assert len(lines) < 50
    assert "[bold]\\x1b[5m" in text
    assert "\x1b[5m" not in text
