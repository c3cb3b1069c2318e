"""The stage that chooses a family's representatives, and builds its library."""

from dataclasses import replace
from functools import cache

import numpy as np

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.guide import Guide, guide_for, guide_from, quick_distances
from msa_cli.kernels.backend import active_backend
from msa_cli.kernels.sparse import ENTRY
from msa_cli.library import Library
from msa_cli.library.base_pairs import LONGEST_SPAN
from msa_cli.library.consistency import ConsistentPosteriors
from msa_cli.library.pair_hmm import PairHmm
from msa_cli.library.settings import NucleotideParameters, ProteinParameters, Settings
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I64, evenly_spaced
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.medoids import greedy_medoids

_TREE_METHOD = "mostly-single"
_FEWEST_REPRESENTATIVES, _MOST_REPRESENTATIVES = 16, 24
_CHEAP_CELLS = 1e8
_LIBRARY_CELLS = 1e9
_CLADE_SHARE = 2
"""The clades cut from a tree come to about half the largest size allowed."""
_SAMPLE = 300
_MOST_FOLDED_STEPS = 5e9
_POSTERIOR_BYTES = 8 * ENTRY.itemsize
"""For one residue and one representative, on the high side."""


def settings_for(sequences: Encoded, alphabet: Alphabet) -> Settings:
    """Small families get more representatives, large ones larger clades. RNA is folded if cheap."""
    if alphabet.kind == "text":
        raise UsageError(
            "--method consistency and --confidence need protein or nucleotides, not --type text"
        )
    lengths = sequences.lengths.astype(np.float64)
    cheap = int(_CHEAP_CELLS / (lengths.sum() * lengths.mean()))
    representatives = min(
        len(sequences), _MOST_REPRESENTATIVES, max(cheap, _FEWEST_REPRESENTATIVES)
    )
    clade = max(
        1, round(_CLADE_SHARE * lengths.sum() * lengths.mean() * representatives / _LIBRARY_CELLS)
    )
    if alphabet.kind == "protein":
        return Settings(
            ProteinParameters(),
            representatives,
            clade,
            temperature=1 / 0.6,
            pairing=0,
            strength=100,
        )
    steps = (lengths * np.minimum(lengths, LONGEST_SPAN) ** 2).sum() / clade
    folds = alphabet.kind == "rna" and steps <= _MOST_FOLDED_STEPS
    return Settings(
        NucleotideParameters(),
        representatives,
        clade,
        temperature=1,
        pairing=2 if folds else 0,
        strength=300,
    )


def memory_needed(sequences: Encoded, settings: Settings) -> tuple[float, float]:
    """The bytes that all threads share, and those that each needs besides."""
    longest = np.sort(sequences.lengths)[::-1].astype(np.float64)
    per_residue = settings.representatives * _POSTERIOR_BYTES
    shared = 40e6 + 3 * per_residue * longest[: settings.representatives].sum() + 24 * longest.sum()
    cell_bytes = 48 if active_backend() == "numpy" else 4
    folding = 160 * LONGEST_SPAN * bool(settings.pairing)
    return shared, longest[0] * (cell_bytes * longest[:2][-1] + 8 * per_residue + folding)


def within_budget(sequences: Encoded, settings: Settings, job: Job) -> Job:
    """The job, with no more threads than its budget can feed."""
    shared, each = memory_needed(sequences, settings)
    job.require_memory(
        shared + each, "the probabilistic model", "raise --max-memory, or use --method fast"
    )
    return replace(job, threads=min(job.threads, int((job.memory - shared) // each)))


def remembered(library: Library, sequences: Encoded, settings: Settings, job: Job) -> Library:
    """For a library that is read more than once: kept, if there is room, not worked out again."""
    shared, each = memory_needed(sequences, settings)
    room = job.memory - shared - each * job.threads
    return (
        cache(library)
        if len(sequences.codes) * settings.representatives * _POSTERIOR_BYTES < room
        else library
    )


def build_library(
    sequences: Encoded, alphabet: Alphabet, settings: Settings, overrides: Overrides, job: Job
) -> tuple[Library, Guide]:
    count = len(sequences)
    guide, representatives, shares = None, np.arange(count), np.full(count, 1 / count)
    if settings.representatives < count or overrides.distance or overrides.guide_tree:
        guide = guide_for(sequences, alphabet, overrides, job, tree_method=_TREE_METHOD)
        representatives, shares = _choose_representatives(
            sequences, alphabet, guide, settings.representatives, job
        )
    model = PairHmm(sequences, alphabet, settings.model, settings.least_posterior)
    library = ConsistentPosteriors(sequences, representatives, shares, model, settings, job)
    if guide is None:
        tree_method = overrides.tree_method or _TREE_METHOD
        guide = guide_from(
            library.representative_distances(), "expected-accuracy", tree_method, job
        )
    return library, guide


def _choose_representatives(
    sequences: Encoded, alphabet: Alphabet, guide: Guide, count: int, job: Job
) -> tuple[I64, F64]:
    """Medoids, and the share of the family that is nearest to each."""
    rows, distance_matrix = np.arange(len(sequences)), guide.distance_matrix
    if distance_matrix is None:
        rows = guide.tree.leaf_order[evenly_spaced(len(rows), _SAMPLE)]
        distance_matrix, _ = quick_distances(sequences.take(rows), alphabet, job)
    medoids = greedy_medoids(distance_matrix, count)
    nearest = distance_matrix[:, medoids].argmin(axis=1)
    nearest[medoids] = np.arange(count)
    return rows[medoids], np.bincount(nearest) / len(rows)
