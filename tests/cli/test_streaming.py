"""Genomes that are read and written a batch at a time give what they would if held."""

import gzip
import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from Bio import SeqIO
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.aligners.genomes.anchored.diffs import DiffRow
from msa_cli.cli.main import run
from msa_cli.model.alignment import slots_along
from tests import annotated
from tests.genomes import Genomes, turned
from tests.support import rows_of

MAKER = Genomes(3)
REFERENCE = MAKER.random(12_000)
ADDING = ["--add-to", "ref.fa", "--keep-length"]


def outbreak(count):
    for number in range(count):
        letters = MAKER.mutant(REFERENCE, 0.002, 0.0005)[number : -1 - 2 * number]
        start = 300 * number + 100
        yield letters[:start] + "N" * 90 + letters[start + 90 :] if number % 3 else letters.lower()


GENOMES = list(outbreak(24))


def records(genomes):
    return "".join(
        f">g{number} a note\n" + "".join(f"{row[k : k + 70]}\n" for k in range(0, len(row), 70))
        for number, row in enumerate(genomes)
    )


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ref.fa").write_text(f">ref\n{REFERENCE}\n")
    Path("new.fa").write_text(records(GENOMES))


@pytest.fixture
def streamed(monkeypatch, capsys):
    def call(*arguments, status=0):
        with monkeypatch.context() as patch:
            patch.setattr("msa_cli.cli.progressive.MAX_HELD_BASES", 1000)
            patch.setattr("msa_cli.cli.streaming.MAX_HELD_BASES", 60_000)
            patch.setattr("msa_cli.formats.chunks._CHUNK", 30_000)
            assert run(["progressive", "-v", *arguments]) == status
        out, err = capsys.readouterr()
        assert "a batch at a time" in err
        return out, err

    return call


def test_added_rows_and_the_report_are_those_of_held_genomes(streamed, capsys):
    out, err = streamed("new.fa", *ADDING, "--report", "streamed.json")
    assert run(["progressive", "new.fa", *ADDING, "--report", "held.json"]) == 0
    held, warning = capsys.readouterr()
    assert out == held
    assert "dropped" in warning
    assert warning in err
    first, second = (json.loads(Path(f"{name}.json").read_text()) for name in ("streamed", "held"))
    assert first.keys() == second.keys()
    assert all(first[key] == second[key] for key in ("score", "dropped", "columns", "sequences"))


def test_from_scratch_no_letter_changes_and_the_score_is_the_output_s(streamed, capsys):
    streamed("new.fa", "-o", "out.fa", "--report", "report.json")
    rows = [str(record.seq) for record in SeqIO.parse("out.fa", "fasta")]
    assert [row.replace("-", "") for row in rows] == GENOMES
    assert len(set(map(len, rows))) == 1
    assert run(["score", "out.fa", "-f", "json"]) == 0
    score = json.loads(capsys.readouterr().out)["score"]
    assert json.loads(Path("report.json").read_text())["score"] == score
    assert run(["progressive", "new.fa", "-o", "held.fa", "--report", "held.json"]) == 0
    assert score >= 0.9999 * json.loads(Path("held.json").read_text())["score"]


def test_a_compressed_pipe_with_windows_line_ends(streamed, monkeypatch):
    packed = gzip.compress(records(GENOMES).replace("\n", "\r\n").encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(packed))))
    assert streamed("-", *ADDING)[0] == streamed("new.fa", *ADDING)[0]


def test_a_late_fault_is_found_on_its_line_and_leaves_no_file(streamed):
    lines = records(GENOMES).split("\n")
    lines[3500] = lines[3500][:9] + "%" + lines[3500][9:]
    Path("new.fa").write_text("\n".join(lines))
    assert "line 3501" in streamed("new.fa", *ADDING, "-o", "out.fa", status=1)[1]
    assert sorted(path.name for path in Path().iterdir()) == ["new.fa", "ref.fa"]


def test_a_cut_off_archive_leaves_no_file(streamed):
    Path("new.gz").write_bytes(gzip.compress(records(GENOMES).encode())[:-2000])
    assert "new.gz" in streamed("new.gz", *ADDING, "-o", "out.fa", status=1)[1]
    assert not Path("out.fa").exists()


def test_late_strays_are_named_or_mended(streamed):
    odd = [turned(REFERENCE), REFERENCE[4000:] + REFERENCE[:4000], MAKER.random(9000)]
    Path("new.fa").write_text(records(GENOMES + odd))
    lines = streamed("new.fa", *ADDING)[1].splitlines()
    for name, advice in ("g24", "--adjust-direction"), ("g25", "rotation"), ("g26", "nothing"):
        assert any(f"'{name}'" in line and advice in line for line in lines)
    out, _ = streamed("new.fa", *ADDING, "--adjust-direction", "--adjust-rotation")
    assert rows_of(out)[-3:-1] == [REFERENCE] * 2


@pytest.mark.parametrize("first", ["fragment", "unrelated", "reversed", "rotated"])
def test_an_odd_first_row_is_the_only_one_that_may_be_blamed(first, streamed):
    odd = {
        "fragment": REFERENCE[5000:6500],
        "unrelated": MAKER.random(12_000),
        "reversed": turned(REFERENCE),
        "rotated": REFERENCE[4000:] + REFERENCE[:4000],
    }
    Path("new.fa").write_text(records([odd[first], *GENOMES]))
    warnings = [line for line in streamed("new.fa")[1].splitlines() if "warning" in line]
    assert len(warnings) == (first != "fragment")
    assert all(re.search(r"'g0' (would fit|to the rest)", line) for line in warnings)
    assert not any("', '" in line or "more" in line for line in warnings)


def test_a_distant_relative_is_not_called_unrelated(streamed):
    Path("new.fa").write_text(records([*GENOMES, MAKER.mutant(REFERENCE, 0.4, 0.002)]))
    assert "warning" not in streamed("new.fa")[1]


def test_the_report_has_the_plan_that_was_announced(streamed):
    _, messages = streamed("new.fa", *ADDING, "--report", "report.json")
    plan = json.loads(Path("report.json").read_text())["plan"]
    assert (plan["core"], plan["placed"]) == (1, len(GENOMES))
    assert all(f"plan: {reason}" in messages for reason in plan["reasons"])


@given(st.lists(st.sampled_from([0, 0, 0, 0, 1, 2]), max_size=60), st.integers(0, 99))
def test_differences_hold_a_row_whole(steps, seed):
    rng, path = np.random.default_rng(seed), np.array([*steps, 0], np.uint8)
    slots, letters = slots_along(path).astype(np.int32), np.frombuffer(b"AAAAaCcN*", np.uint8)
    reference, own = rng.choice(letters[:6], len(path)), rng.choice(letters, len(slots))
    placed, start = DiffRow.of(own, slots, reference), seed % len(own)
    assert placed.letters(reference, start, len(own)).tolist() == own[start:].tolist()
    assert placed.slots_between(start, len(own)).tolist() == slots[start:].tolist()
    assert placed.before(seed) == (slots < seed).sum()


def test_genes_and_unmatched_stretches_are_as_when_held(streamed, capsys):
    Path("ref.fa").write_text(f">ref\n{annotated.REFERENCE}\n")
    Path("genes.gff3").write_text(annotated.GFF)
    genomes = [MAKER.mutant(annotated.REFERENCE, 0.05, 0.005) for _ in range(30)]
    genomes += [genomes[0][:500] + MAKER.random(400) + genomes[0][900:], MAKER.random(2000)]
    Path("new.fa").write_text(records(genomes))
    out, err = streamed("new.fa", *ADDING, "--annotation", "genes.gff3")
    assert run(["progressive", "new.fa", *ADDING, "--annotation", "genes.gff3"]) == 0
    held, warnings = capsys.readouterr()
    assert out == held and "'g30' match nothing" in err and "nothing relates 'g31'" in err
    assert all(line in err for line in warnings.splitlines())


@pytest.mark.parametrize("flags", ["-f clustal", "--tree-out tree.nwk"])
def test_an_output_that_turns_streaming_off_says_so(streamed, flags):
    assert (
        f"{flags.replace(' tree.nwk', '')} needs all"
        in streamed("new.fa", *ADDING, *flags.split())[1]
    )
