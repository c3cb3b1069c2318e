import csv
import json

import numpy as np
import pytest
from rich.text import Text

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.expected_accuracy import AccuracyMerger
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.kernels.backend import available_backends
from msa_cli.kernels.library.sparse import coo_matrix
from msa_cli.library import Library, Posteriors
from msa_cli.library.settings import settings_for
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import DNA
from msa_cli.model.job import Job
from msa_cli.model.tree import Tree
from tests.support import DATA, fasta, rows_of, run_msa

GLOBINS = DATA / "globins45.fa"
CORE = "MKWVTFISLLHYFCDAYSRGVQPNE"


def method_of(*arguments, stdin=""):
    result = run_msa("progressive", *arguments, "-o", "/dev/null", "--report", "-", stdin=stdin)
    return json.loads(result.stdout)["method"], result.stderr


def test_auto_chooses_by_the_input():
    assert method_of(GLOBINS) == ("consistency", "")
    assert "method: consistency" in method_of(GLOBINS, "-v")[1]
    assert method_of(GLOBINS, "--gap-open", 12) == ("fast", "")
    assert method_of("--type", "text", stdin=fasta("kitten", "sitting")) == ("fast", "")


def test_a_small_budget_makes_auto_leaner_and_stops_an_explicit_choice():
    method, warning = method_of(GLOBINS, "--max-memory", "20M")
    assert method == "fast"
    assert "warning" in warning
    result = run_msa("progressive", GLOBINS, "--max-memory", "20M", "--method", "consistency")
    assert (result.returncode, result.stdout) == (3, "")
    assert "needs about" in result.stderr


@pytest.mark.parametrize("flags", [("--matrix", "PAM250"), ("--type", "text")])
def test_flags_it_cannot_honour_are_errors(flags):
    result = run_msa("progressive", GLOBINS, "--method", "consistency", *flags)
    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize("kind", ["protein", "rna"])
def test_the_same_bytes_on_any_threads_and_compiled_back_end(kind, tmp_path):
    text = GLOBINS.read_text()
    if kind == "rna":
        text = fasta(*rows_of((DATA / "made1.fa").read_text())[:30])
    outputs = set()
    for threads, name in enumerate(available_backends()[1:] * 2, 1):
        arguments = "--type", kind, "-t", threads, "--refine", 2, "--confidence", tmp_path / "c"
        result = run_msa("progressive", *arguments, stdin=text, env={"MSA_BACKEND": name})
        assert result.returncode == 0
        outputs.add((result.stdout, (tmp_path / "c").read_text()))
    assert len(outputs) <= 1


def test_numpy_finds_nearly_the_same_alignment(tmp_path):
    run_msa("progressive", DATA / "globins.fa", "-o", tmp_path / "compiled.fa")
    plain = run_msa("progressive", DATA / "globins.fa", env={"MSA_BACKEND": "numpy"}).stdout
    scored = run_msa("score", "--reference", tmp_path / "compiled.fa", "-f", "json", stdin=plain)
    assert json.loads(scored.stdout)["reference"]["sp"] > 0.99


def with_random_tails(count):
    rng = np.random.default_rng(0)
    return [CORE + "".join(rng.choice(list("ADEGKNPQST"), 30 + 7 * n)) for n in range(count)]


@pytest.mark.parametrize("method", ["consistency", "fast"])
def test_confidence_is_high_in_a_shared_core_and_low_in_unrelated_tails(method, tmp_path):
    path, text = tmp_path / "confidence.tsv", fasta(*with_random_tails(6))
    result = run_msa("progressive", "--method", method, "--confidence", path, stdin=text)
    table = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    rows = rows_of(result.stdout)
    residues = [line for line in table if line["kind"] == "residue"]
    assert len(table) - len(residues) == len(rows[0])
    assert [int(line["column"]) for line in residues] == [
        column for row in rows for column, letter in enumerate(row, 1) if letter != "-"
    ]
    by_row = [
        [float(line["confidence"]) for line in residues if line["name"] == f"s{number}"]
        for number in range(1, 7)
    ]
    assert min(min(values[:20]) for values in by_row) > 0.9
    assert np.mean([values[-25:] for values in by_row]) < 0.75
    first_column = np.mean([values[0] for values in by_row])
    assert float(table[0]["confidence"]) == pytest.approx(first_column, abs=1e-3)


def test_the_view_shades_what_is_doubtful():
    text = fasta(*with_random_tails(6))
    drawn = run_msa("progressive", "-f", "pretty", "--color", "always", stdin=text).stdout
    line = Text.from_ansi(drawn.splitlines()[1])
    dimmed = [
        span.start for span in line.spans if span.style.dim and line.plain[span.start].isalpha()
    ]
    assert min(dimmed) > line.plain.index(CORE) + 20


def test_an_insertion_aligns_between_relatives_that_are_not_representatives():
    rng = np.random.default_rng(1)
    letters = np.array(list("ARNDCQEGHILKMFPSTWYV"))

    def mutant(text, rate):
        swapped = rng.random(len(text)) < rate
        return "".join(np.where(swapped, rng.choice(letters, len(text)), list(text)))

    rows = [mutant(CORE * 2, 0.3) for _ in range(30)]
    rows += [mutant(row, 0.05) for row in rows * 2]
    rows += [rows[0][:25] + middle + rows[0][25:] for middle in ("PGWHCMYKGP", "PGWHCYKGP")]
    aligned = rows_of(run_msa("progressive", stdin=fasta(*rows)).stdout)
    assert aligned[-2].index("PGWHCMYKGP") == aligned[-1].index("PGWHC-YKGP")


class Columns:
    """A source whose intermediates are the columns of an alignment."""

    def __init__(self, rows):
        self.layout = Alignment.of_rows(["a", "b", "c"], rows, DNA).layout
        self.intermediates = self.layout.width

    def posteriors(self, row):
        return Posteriors(coo_matrix(self.layout[row], range(4), 1), np.ones(4, np.float32))


def test_a_library_is_the_weighted_mean_of_its_sources_and_a_decoder_follows_it():
    rows = [b"AAAA--", b"--AAAA", b"-AA-AA"]
    given = Alignment.of_rows(["a", "b", "c"], rows, DNA)
    sequences = given.sequences.encoded
    library = Library.of([Columns([b"AAAA"] * 3), *[Columns(rows)] * 9], sequences.lengths)
    support = {(i, j): round(value, 3) for i, j, value in library.pair(0, 1).tolist()}
    assert support == {(2, 0): 0.9, (3, 1): 0.9} | {(k, k): 0.1 for k in range(4)}

    profiles = ProfileMerger(sequences, np.ones(3), tuned_scoring(DNA, Overrides()), Job())
    merger = AccuracyMerger(library, profiles, settings_for(sequences, DNA), profiles.weights)
    tree = Tree.of_joins(np.array([[0, 1], [2, 3]]), np.ones(2))
    layout = profiles.align_below(*profiles.clades_of(tree, 1), merger)
    assert list(Alignment(given.sequences, layout).rows()) == rows
