"""What goes wrong only among thousands of rows."""

import numpy as np
import pytest

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.run import align_progressively
from msa_cli.aligners.progressive.stages.misplaced import with_misplaced_rows_refitted
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from tests.shapes import Shapes


@pytest.mark.parametrize("direction", [1, -1])
def test_a_rare_domain_lines_up_behind_linkers_of_any_length(direction):
    rng = np.random.default_rng(0)

    def random(length):
        return rng.integers(20, size=length, dtype=np.uint8)

    def mutant(codes):
        return np.where(rng.random(len(codes)) < 0.2, random(len(codes)), codes)

    core, domain = random(40), random(60)
    rows = [np.concatenate([mutant(core), random(25 + 3 * k), mutant(domain)]) for k in range(12)]
    rows += [mutant(core) for _ in range(2500)]
    sequences = Encoded.of(row[::direction] for row in rows)
    overrides = Overrides()
    layout = align_progressively(sequences, PROTEIN, "fast", overrides, Job()).layout
    assert all((np.diff(layout[row]) > 0).all() for row in range(len(rows)))
    assert len({layout[row][::direction][-30] for row in range(12)}) == 1
    assert len({layout[row][::direction][20] for row in range(40)}) == 1


@pytest.mark.parametrize(("alphabet", "threads"), [(PROTEIN, 1), (DNA, 2)])
def test_a_misplaced_row_is_found_and_an_unrelated_one_left(alphabet, threads):
    rng = np.random.default_rng(1)
    noise = rng.integers(alphabet.standard, size=(300, 80), dtype=np.uint8)
    rows = np.where(rng.random(noise.shape) < 0.2, noise, noise[0])
    rows[9] = noise[9]
    sequences = Encoded.of(rows)
    columns = np.tile(np.arange(80, dtype=np.int32), (300, 1))
    columns[[7, 9]] += 25
    given = Layout(columns.ravel(), sequences.offsets, 105)
    layout = with_misplaced_rows_refitted(
        given, sequences, alphabet, Overrides(), Job(threads=threads)
    )
    assert layout[7].tolist() == layout[0].tolist()
    assert layout[9].tolist() == given[9].tolist()


def share_of_pairs_in_a_deep_alignment(seed):
    shapes = Shapes("dna", seed)
    rows = [shapes.random(120)]
    while len(rows) < 3000:
        parent = rows.pop(shapes.rng.integers(len(rows)))
        rows += [shapes.mutant(parent, 0.015, 0.001) for _ in range(2)]
    sequences = Encoded.of(DNA.encode("".join(x for _, x in row).encode()) for row in rows)
    layout = align_progressively(sequences, DNA, "fast", Overrides(), Job()).layout
    sites = np.unique([site for row in rows for site, _ in row], return_inverse=True)[1]
    together = np.unique(sites * layout.width + layout.columns, return_counts=True)[1]
    return (together**2).sum() / (np.bincount(sites) ** 2).sum()


def test_a_deep_alignment_keeps_its_columns_whole():
    # One gap in a large clade moves a family by 0.015. Merging all columns at once gives 0.95.
    assert np.median([share_of_pairs_in_a_deep_alignment(seed) for seed in range(2, 7)]) > 0.975
