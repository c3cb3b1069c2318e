"""The schemes that colour by identity, conservation and confidence."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.text import Text

import msa_cli
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import PROTEIN
from msa_cli.render.schemes import SCALES
from msa_cli.render.shading import color_keys
from msa_cli.scores.conservation import column_conservation
from tests.support import fasta, run_msa


def aligned(*rows):
    return Alignment.of_rows(list(rows), [row.encode() for row in rows], PROTEIN)


def test_identity_shades_the_commonest_residue_by_its_share():
    keys = color_keys(aligned("MMMMX", "mMMMX", "MMMKX", "MMKVX", "M-KLX"), "identity")
    assert keys == ["210//", "210//", "210//", "21///", "2-///"]
    assert color_keys(aligned("MK", "MR"), "identity") == ["2/", "2/"]


def test_confidence_steps_start_at_a_files_tenths():
    tenths = (np.array([0, 4, 5, 7, 9, 10]) / 10).astype(np.float32)
    assert color_keys(replace(aligned("MKV-LEF"), confidence=tenths), "confidence") == ["001-233"]


@given(st.lists(st.sampled_from("ILFWX-"), min_size=2, max_size=8))
def test_conservation_is_the_mean_over_pairs(column):
    def worth(pair):
        return pair[0] not in "X-" if pair[0] == pair[1] else (pair in ("IL", "FI", "FL", "FW")) / 2

    expected = np.mean([worth("".join(sorted(pair))) for pair in combinations(column, 2)])
    assert column_conservation(aligned(*column))[0] == pytest.approx(expected)


@pytest.mark.parametrize("scheme", SCALES)
def test_every_view_gives_a_sure_and_conserved_residue_the_top_step(scheme):
    rows, top = ["MKVLAAGIWHEDRC"] * 3, SCALES[scheme][-1].ground
    line = "view", "--scheme", scheme, "--color", "always"
    text = Text.from_ansi(run_msa(*line, stdin=fasta(*rows)).stdout)
    [style, *_] = [span.style for span in text.spans if text.plain[span.start] == "W"]
    assert style.bgcolor.get_truecolor().hex == top
    made = msa_cli.view(rows, scheme=scheme)
    assert re.search(f'background:{top}">[A-Z]*W', made._repr_html_())
    assert made.format("svg").count(f'fill="{top}"') == 4  # the rows, and the key
    assert (
        made.format("html")
        == run_msa(*line, "-f", "html", stdin=fasta(*rows).replace(">s", ">seq")).stdout
    )
