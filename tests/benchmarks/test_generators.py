import gzip
import os
import shutil
import subprocess
import sys
from io import StringIO
from itertools import combinations
from pathlib import Path
from random import Random

import pytest
from Bio import Phylo

from benchmarks.families import read_suite
from benchmarks.generators import evolved, messy, rearranged, shapes
from benchmarks.generators.files import read_fasta, residues, sequences_of, write_family

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
needs_indelible = pytest.mark.skipif(not shutil.which("indelible"), reason="needs INDELible")


def random_text(rng, letters, length):
    return "".join(rng.choices(letters, k=length))


def made_up_family(rng, letters, rows):
    root = random_text(rng, letters, 120)
    return {
        f"r{number}": "".join(rng.choice(letters + "-") if rng.random() < 0.2 else c for c in root)
        for number in range(rows)
    }


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("data"), Random(0)
    for suite, letters in (("structures", AMINO_ACIDS), ("rfam", "ACGU")):
        for number, rows in enumerate((6, 6, 6, 4)):
            reference = made_up_family(rng, letters, rows)
            write_family(folder / suite, f"{suite}{number}", sequences_of(reference), reference)
    for name in "ab":
        proteins = {"long": random_text(rng, AMINO_ACIDS, 500)}
        write_family(folder / "balibase", name, proteins, proteins)
    (folder / "genomes").mkdir()
    genome = f">mito\n{random_text(rng, 'ACGT', 16_500)}\n"
    (folder / "genomes/human-mito-672.fa.gz").write_bytes(gzip.compress(genome.encode()))
    return folder


@pytest.fixture(scope="module")
def spoiled(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("messy")
    messy.generate(data, folder, "a", all_families=True)
    return folder


@pytest.fixture(scope="module")
def shaped(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shapes")
    shapes.generate(data, folder, "a", count=1)
    return folder


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def families_in(suite):
    """Returns each family's input and reference, having checked that the one aligns the other."""
    families = {}
    for family in read_suite(suite):
        given, reference = read_fasta(family.path), read_fasta(suite / "ref" / family.path.name)
        assert len(set(map(len, reference.values()))) == 1
        assert sequences_of(reference).items() <= given.items()
        families[family.name] = given, reference
    return families


def judged_pairs(first, second):
    return [(a, b) for a, b in zip(first, second, strict=True) if a.isupper() and b.isupper()]


def identity(reference):
    pairs = [p for rows in combinations(reference.values(), 2) for p in judged_pairs(*rows)]
    return sum(a == b for a, b in pairs) / len(pairs)


def generator(name, *arguments, hash_seed="0"):
    return subprocess.run(
        [sys.executable, "-m", f"benchmarks.generators.{name}", *arguments],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": hash_seed},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("kind", messy.KINDS)
def test_a_spoiled_family_is_judged_on_its_original_columns_alone(data, spoiled, kind):
    families = families_in(spoiled / kind)
    assert list(families) == [f"{suite}{n}" for suite in ("rfam", "structures") for n in range(3)]
    for name, (_, reference) in families.items():
        original = read_fasta(data / name[:-1] / "ref" / f"{name}.fa")
        assert reference.keys() == original.keys()
        judged = [
            (row, column, letter)
            for row, text in reference.items()
            for column, letter in enumerate(text)
            if letter.isupper()
        ]
        assert len(judged) > 100
        assert any(
            all(0 <= c + shift < 120 and original[r][c + shift] == x for r, c, x in judged)
            for shift in range(-240, 120)
        )


@pytest.mark.parametrize(
    ("kind", "count", "shortest", "longest"),
    [
        ("oversampled", 100, 0.9, 1.1),
        ("isoforms", 60, 0.45, 1.1),
        ("short-copies", 100, 0.18, 0.55),
        ("strangers", 3, 0.35, 4.4),
        ("many-strangers", 6, 0.9, 1.1),
        ("two-families", 6, 0.9, 1.1),
    ],
)
def test_added_rows_are_copies_or_unrelated_as_the_kind_says(
    spoiled, kind, count, shortest, longest
):
    for name, (given, reference) in families_in(spoiled / kind).items():
        added = [row for row_name, row in given.items() if row_name not in reference]
        assert len(added) == count
        assert all(shortest <= len(row) / 116 <= longest for row in added)
        if name.startswith("structures"):
            own = " ".join(map(residues, reference.values()))
            related = {any(row[k : k + 7] in own for k in range(len(row) - 6)) for row in added}
            assert related == {kind in ("oversampled", "isoforms", "short-copies")}


def test_two_or_three_long_rows_are_three_times_as_long(spoiled):
    for given, reference in families_in(spoiled / "long-rows").values():
        growth = [len(given[name]) / sum(map(str.isupper, row)) for name, row in reference.items()]
        assert sorted(growth) in ([1, 1, 1, 1, 3, 3], [1, 1, 1, 3, 3, 3])


def test_every_other_rna_family_is_spoiled_unless_all_are_asked_for(data):
    names = [family.name for family in messy.read_families(data, all_families=False)]
    assert names == ["structures0", "structures1", "structures2", "rfam0", "rfam2"]


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_a_shapes_reference_aligns_related_residues(shaped, shape):
    [(given, reference)] = families_in(shaped / shape).values()
    assert given.keys() == reference.keys()
    assert (0.45 if shape in shapes.PROTEIN_SHAPES else 0.75) < identity(reference) < 1


@needs_indelible
def test_evolved_families_diverge_with_depth_and_match_their_trees(tmp_path):
    evolved.generate(tmp_path, "a", count=1)
    for kind in evolved.MODELS:
        suite = tmp_path / f"evolved-{kind}"
        families = families_in(suite)
        for name, (given, reference) in families.items():
            tree = Phylo.read(suite / "tree" / f"{name}.nwk", "newick")
            assert {leaf.name for leaf in tree.get_terminals()} == given.keys() == reference.keys()
            assert {"-"} not in map(set, zip(*reference.values(), strict=True))
        assert identity(families["d0-0"][1]) > identity(families["d3-0"][1]) + 0.15


def test_a_random_tree_has_its_leaves_at_about_its_height():
    tree = Phylo.read(StringIO(evolved.random_tree(Random(0), 40, 2.0)), "newick")
    depths = [tree.distance(leaf) for leaf in tree.get_terminals()]
    assert len(depths) == 40
    assert 1.4 < sum(depths) / 40 < 3


def test_a_rearranged_genomes_sites_name_the_bases_that_they_descend_from():
    root = random_text(Random(0), "ACGT", 200_000).encode()
    inverted = 0
    for genome in rearranged.simulate(root, 4, 0.04):
        sites, bases = (genome >> 2).tolist(), rearranged.bases_of(genome)
        complement = bases.translate(bytes.maketrans(b"ACGT", b"TGCA"))
        steps = [(k, sites[k + 1] - site) for k, site in enumerate(sites[:-1])]
        forward = [bases[k] == root[sites[k]] for k, step in steps if step == 1]
        reverse = [complement[k] == root[sites[k]] for k, step in steps if step == -1]
        assert 0.97 < sum(forward) / len(forward) < 0.99
        assert sum(reverse) >= 0.95 * len(reverse)
        inverted += len(reverse)
    assert inverted > 300


@pytest.mark.parametrize(
    "generate",
    [
        lambda data, output, seed: messy.generate(data, output, str(seed)),
        lambda data, output, seed: shapes.generate(data, output, str(seed), count=1),
        pytest.param(
            lambda data, output, seed: evolved.generate(output, str(seed), count=1),
            marks=needs_indelible,
        ),
        lambda data, output, seed: rearranged.generate(
            data / "genomes/human-mito-672.fa.gz", output, seed, 3, 5000, 0.05
        ),
    ],
    ids=["messy", "shapes", "evolved", "rearranged"],
)
def test_the_seed_decides_the_bytes(data, tmp_path, generate):
    for folder, seed in (("first", 1), ("again", 1), ("other", 2)):
        generate(data, tmp_path / folder, seed)
    first, other = contents(tmp_path / "first"), contents(tmp_path / "other")
    assert first == contents(tmp_path / "again")
    assert first.keys() == other.keys()
    assert all(first[path] != other[path] for path in first if path.parent.name != "ref")


def test_another_process_writes_the_same_bytes(data, spoiled, tmp_path):
    done = generator("messy", data, tmp_path, "--seed", "a", "--all-families", hash_seed="7")
    assert done.returncode == 0
    assert contents(tmp_path) == contents(spoiled)


@pytest.mark.parametrize("name", ["messy", "shapes", "rearranged"])
def test_missing_data_is_a_usage_error(tmp_path, name):
    done = generator(name, tmp_path / "absent", tmp_path / "output")
    assert done.returncode == 2
    assert str(tmp_path / "absent") in done.stderr
    assert not (tmp_path / "output").exists()
