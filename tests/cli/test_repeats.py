"""`blocks` on genomes with repeats, and on drafts that break inside them."""

from itertools import combinations

import numpy as np
import pytest

import msa_cli
from benchmarks.generators.rearranged import assemblies, bases_of
from msa_cli.aligners.checks.collinearity import Collinearity
from msa_cli.model import DNA
from tests.genomes import Genomes, turned

A, B, C, D, REPEAT = (Genomes(seed).random(4000) for seed in range(5))


def snps(found, first=0, second=1):
    rows = found.core.rows
    return sum(a != b and "-" not in a + b for a, b in zip(rows[first], rows[second], strict=True))


def changed(letters, share, seed=0):
    return Genomes(seed).mutant(letters, share, 0)


def with_insertions(repeat):
    one, two = (Genomes(seed).random(400) for seed in (7, 8))
    return repeat[:1000] + one + repeat[1000:3000] + two + repeat[3000:]


@pytest.mark.parametrize("flanks", [(A, C), ("", "")], ids=["inside", "terminal"])
def test_an_inverted_repeat_goes_to_the_copy_that_continues_the_chain(flanks):
    """Long insertions cut the repeat's middle off from the unique bases around it."""
    first, second = (
        flanks[0] + repeat + B + turned(repeat) + flanks[1]
        for repeat in (REPEAT, with_insertions(REPEAT))
    )
    found = msa_cli.blocks([first, second])
    assert {place.strand for places in found.places for place in places} == {"+"}
    assert found.report["genomes"][0]["in_blocks"] == len(first)
    judge = Collinearity(DNA.encode(first.encode()))
    assert judge.verdict(DNA.encode(second.encode())) == "collinear"


def test_a_long_contig_does_not_take_the_end_of_a_short_one():
    unit = REPEAT[:300]
    similar = changed(unit, 0.2)
    genome = A + unit + B[:1500] + similar + C
    found = msa_cli.blocks({"done": [genome], "draft": {"x": unit + C, "y": B[:1500] + similar}})
    assert snps(found) == 0
    assert ("y", 1, 1800) in [place[1:4] for places in found.places for place in places]


@pytest.mark.parametrize(("divergence", "is_placed"), [(0, False), (0.05, True)])
def test_a_contig_inside_a_repeat_is_placed_only_if_one_copy_fits_better(divergence, is_placed):
    genome = A + REPEAT + B + changed(REPEAT, divergence) + C
    found = msa_cli.blocks({"done": [genome], "draft": {"a": A, "r": REPEAT[500:2500], "c": C}})
    places = [places[0].start for places in found.places if places[1].contig == "r"]
    assert places == [4501] * is_placed


@pytest.mark.parametrize(("length", "is_kept"), [(400, False), (1500, True)])
def test_only_a_short_poor_end_is_taken_for_a_paralogue(length, is_kept):
    end = changed(B[:length], 0.2)
    found = msa_cli.blocks({"done": [A + B + C + D], "draft": [A + end, C]})
    assert snps(found) > length / 10 if is_kept else snps(found) < 3


def test_a_reassorted_segment_is_kept_whole():
    found = msa_cli.blocks({"a": [A, B, C[:900]], "b": [A, B, changed(C[:900], 0.15)]})
    assert snps(found) > 70 and found.report["core_columns"] > 8890


def test_a_distant_reference_makes_no_snps_between_close_genomes():
    copies = [changed(REPEAT[:1000], 0.1, seed) for seed in range(3)]
    strain = changed(A, 0.03) + copies[0] + copies[1] + changed(B, 0.03)
    draft = [strain[:5000], strain[5000:]][::-1]
    for genomes in ([strain], draft), (draft, [strain]):
        found = msa_cli.blocks([[A + copies[2] + B], *genomes])
        assert snps(found, 1, 2) == 0 and len(found.core.rows[0]) > 8000


@pytest.mark.parametrize("seed", range(3))
def test_simulated_drafts_pair_orthologues(seed):
    genomes = assemblies((A + B + C + D + REPEAT).encode(), 4, 0.004, seed, repeats=True)
    contigs = {f"{g}_{k}": each for g, own in enumerate(genomes) for k, each in enumerate(own)}
    assert len(contigs) > 8
    given = [{name: bases_of(x) for name, x in contigs.items() if name[0] == g} for g in "0123"]
    found, right, made = msa_cli.blocks(given), 0, 0
    for block, places in zip(found, found.places, strict=True):
        sites = np.full((len(places), len(block.rows[0])), -1)
        for own, row, place in zip(sites, block.rows, places, strict=True):
            along = contigs[place.contig][place.start - 1 : place.end] >> 2
            own[np.array(list(row)) != "-"] = along[:: 1 if place.strand == "+" else -1]
        for a, b in combinations(sites, 2):
            made, right = made + ((a >= 0) & (b >= 0)).sum(), right + ((a == b) & (a >= 0)).sum()
    assert right > 0.99 * made and right > 0.8 * 6 * len(np.concatenate(genomes[0]))


def test_a_match_shorter_than_a_breakpoint_makes_no_block():
    with pytest.warns(UserWarning, match="no two"):
        assert not msa_cli.blocks([A[:60] + C[:28] + A[60:120], B[:60] + C[:28] + B[60:120]])
