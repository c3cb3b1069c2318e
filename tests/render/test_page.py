"""The HTML page, as headless Chromium runs it."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import PROTEIN
from msa_cli.render.page import whole_page
from tests.support import DATA, fasta, run_msa

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1000,700"),
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]
# Acts as a user would, and watches the canvas. (126, 33) is in the first cell, given short names.
PROBE = """<script type="module">
const get = (id) => document.getElementById(id);
const fire = (id, type, options) => get(id).dispatchEvent(new PointerEvent(type, options));
const set = (id, values, type = "change") => { Object.assign(get(id), values); fire(id, type); };
const ground = () => [...get("view").getContext("2d").getImageData(120, 24, 1, 1).data].slice(0, 3);
const pointAt = (x, y) => {
  const box = get("view").getBoundingClientRect();
  fire("scroller", "pointermove", { clientX: box.left + x, clientY: box.top + y });
  return get("status").textContent;
};
const seen = [];
%s
document.body.innerHTML = "<pre id=seen></pre>";
get("seen").textContent = JSON.stringify(seen);
</script>"""


@pytest.fixture
def browse(tmp_path):
    """Opens a page, runs the steps in it, and gives what they pushed on `seen`."""
    if not CHROMIUM:
        pytest.skip("chromium is not installed")

    def visit(page, steps, *flags):
        path = tmp_path / "page.html"
        path.write_text(page + PROBE % steps, encoding="utf-8")
        profile = f"--user-data-dir={tmp_path / 'profile'}"
        command = [CHROMIUM, *FLAGS, *flags, profile, "--dump-dom", path.as_uri()]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
        found = re.search(r'<pre id="seen">(.*?)</pre>', done.stdout)
        assert found, done.stderr
        return json.loads(html.unescape(found[1]))

    return visit


def entries(page):
    return [json.loads(text) for text in re.findall(r'class="alignment">(.*)</script>', page)]


def test_a_large_page_draws_only_what_is_in_view(browse):
    rows = [b"K" * 2000] * 500 + [b"A" * 1000 + b"G" * 999 + b"W"] * 500
    alignment = Alignment.of_rows([f"s{number}" for number in range(1, 1001)], rows, PROTEIN)
    steps = """
        seen.push(get("size").textContent, ground(), pointAt(126, 33));
        let drawn = 0;
        const pen = get("view").getContext("2d"), put = pen.putImageData;
        pen.putImageData = (image, x, y) => {
          drawn += image.width * image.height;
          put.call(pen, image, x, y);
        };
        set("scroller", { scrollLeft: 1e6, scrollTop: 1e6 }, "scroll");
        seen.push(drawn, ground(), pointAt(get("view").width - 3, get("view").height - 81));
        const box = get("overview").getBoundingClientRect();
        fire("overview", "pointerdown", { buttons: 1, clientX: box.left, clientY: box.bottom });
        seen.push(pointAt(126, 33));
        set("find", { value: "s250" }, "input");
        seen.push(pointAt(5, (get("view").height - 54) / 2 + 9));
    """
    size, first, start, drawn, last, end, dragged, found = browse(
        b"".join(whole_page(alignment)).decode(), steps
    )
    assert size == "1,000 sequences, 2,000 columns"
    assert (first, last) == ([0xFF, 0x87, 0x87], [0xFF, 0xAF, 0x5F])
    assert start == "column 1 · residue K1 · conservation 50% · s1"
    assert end == "column 2000 · residue W2000 · conservation 50% · s1000"
    assert 100_000 < drawn < 1000 * 700
    assert dragged.startswith("column 1 · residue A1") and found == "s250"


def test_doubt_fades_into_a_dark_ground_and_schemes_change(browse):
    alignment = Alignment.of_rows(["a"], [b"KV"], PROTEIN)
    page = b"".join(whole_page(replace(alignment, confidence=np.array([0.05, 1], np.float32))))
    steps = """
        seen.push(ground(), pointAt(126, 33));
        set("shade", { checked: false });
        seen.push(ground());
        set("scheme", { value: "taylor" });
        seen.push(ground());
    """
    faded, status, plain, taylor = browse(
        page.decode(), steps, "--blink-settings=preferredColorScheme=0"
    )
    assert max(faded) < 64 and "confidence 0\N{EN DASH}0.1" in status
    assert (plain, taylor) == ([0xFF, 0x87, 0x87], [0x66, 0x00, 0xFF])


def test_pairs_share_a_page_and_names_stay_text(browse):
    name = "</script><script>document.title='run'</script><!--"
    text = f">a\nWWHHCC\n>b\nWWHHCC\n>{name}\nPPPHHCC\n"
    page = run_msa("pairwise", "--mode", "local", "-f", "html", "--scheme", "zappo", stdin=text)
    steps = """
        seen.push(get("scheme").value, get("alignment").length, document.title);
        set("alignment", { selectedIndex: 2 });
        seen.push(get("alignment").value, pointAt(286, 51));
    """
    assert browse(page.stdout, steps) == [
        *("zappo", 3, "Alignment of 2 sequences, 6 columns", f"3. b and {name}"),
        f"column 1 · residue H4 · conservation 100% · {name}",
    ]


def test_a_batch_writes_pages_with_confidence_and_no_links(tmp_path):
    done = run_msa("progressive", DATA / "globins.fa", "--out-dir", tmp_path, "-f", "html")
    page = (tmp_path / "globins.html").read_text("utf-8")
    assert done.returncode == 0 and not re.search(r"https?:|src=|href=|url\(", page)
    assert page == run_msa("progressive", DATA / "globins.fa", "-f", "html").stdout
    [entry] = entries(page)
    gaps = [[re.sub("[^-]", "x", row) for row in entry[key]] for key in ("rows", "confidence")]
    assert gaps[0] == gaps[1]


def test_a_window_keeps_the_numbers_of_the_whole():
    done = run_msa("view", "--columns", "3-4", "-f", "html", stdin=fasta("M-VLA", "MKI-A"))
    [entry] = entries(done.stdout)
    assert entry["rows"] == ["VL", "I-"]
    assert (entry["firstColumn"], entry["residuesBefore"]) == (3, [1, 2])


def test_a_scale_colours_cells_and_has_a_key(browse):
    page = run_msa("view", "-f", "html", "--scheme", "identity", stdin=fasta("KV", "KL")).stdout
    steps = """
        seen.push(ground(), get("key").children.length);
        set("scheme", { value: "clustal" });
        seen.push(ground(), get("key").children.length);
    """
    assert browse(page, steps) == [[0x5F, 0x5F, 0xD7], 3, [0xFF, 0x87, 0x87], 0]
