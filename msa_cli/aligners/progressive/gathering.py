"""The stage that chooses a family's hubs, and gathers evidence through them within a budget."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from msa_cli.aligners.evidence import Evidence
from msa_cli.aligners.evidence.base_pairs import LONGEST_SPAN
from msa_cli.aligners.evidence.hubs import HubEvidence
from msa_cli.aligners.evidence.pair_model import (
    NucleotideParameters,
    PairModel,
    PairParameters,
    ProteinParameters,
)
from msa_cli.aligners.progressive.guide import Guide, guide_for, guide_from, quick_distances
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.kernels.backend import active_backend
from msa_cli.kernels.sparse import CELL
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I64, evenly_spaced
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.medoids import greedy_medoids

_TREE_METHOD = "mostly-single"
_FEWEST_HUBS, _MOST_HUBS = 16, 24
_CHEAP_CELLS = 1e8
_EVIDENCE_CELLS = 1e9
_CLADE_SHARE = 2
"""The clades cut from a tree come to about half the largest size allowed."""
_SAMPLE = 300
_MOST_FOLDED_STEPS = 5e9
_LINK_BYTES = 8 * CELL.itemsize
"""For one residue and one hub, on the high side."""


@dataclass(frozen=True)
class Settings:
    """`benchmarks/fit.py` refits the numbers that are not whole."""

    model: PairParameters
    hubs: int
    clade: int
    """Clades up to this size are aligned by profiles, and one member gives their evidence."""
    softening: float
    pairing: float
    strength: float


def settings_for(sequences: Encoded, alphabet: Alphabet) -> Settings:
    """Small families get more hubs and large ones larger clades. RNA is folded if affordable."""
    if alphabet.kind == "text":
        raise UsageError(
            "--method consistency and --confidence need protein or nucleotides, not --type text"
        )
    lengths = sequences.lengths.astype(np.float64)
    cheap = int(_CHEAP_CELLS / (lengths.sum() * lengths.mean()))
    hubs = min(len(sequences), _MOST_HUBS, max(cheap, _FEWEST_HUBS))
    clade = max(1, round(_CLADE_SHARE * lengths.sum() * lengths.mean() * hubs / _EVIDENCE_CELLS))
    if alphabet.kind == "protein":
        return Settings(ProteinParameters(), hubs, clade, softening=0.6, pairing=0, strength=100)
    steps = (lengths * np.minimum(lengths, LONGEST_SPAN) ** 2).sum() / clade
    folds = alphabet.kind == "rna" and steps <= _MOST_FOLDED_STEPS
    return Settings(
        NucleotideParameters(), hubs, clade, softening=1, pairing=2 if folds else 0, strength=300
    )


def memory_needed(sequences: Encoded, settings: Settings) -> tuple[float, float]:
    """The bytes that all threads share, and those that each needs besides."""
    longest = np.sort(sequences.lengths)[::-1].astype(np.float64)
    per_residue = settings.hubs * _LINK_BYTES
    shared = 40e6 + 3 * per_residue * longest[: settings.hubs].sum() + 24 * longest.sum()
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


def remembered(evidence: Evidence, sequences: Encoded, settings: Settings, job: Job) -> Evidence:
    """For evidence that is read more than once: kept, if there is room, not worked out again."""
    shared, each = memory_needed(sequences, settings)
    room = job.memory - shared - each * job.threads
    return (
        cache(evidence) if len(sequences.codes) * settings.hubs * _LINK_BYTES < room else evidence
    )


def gather_evidence(
    sequences: Encoded, alphabet: Alphabet, settings: Settings, overrides: Overrides, job: Job
) -> tuple[Evidence, Guide]:
    count = len(sequences)
    guide, hubs, shares = None, np.arange(count), np.full(count, 1 / count)
    if settings.hubs < count or overrides.distance or overrides.guide_tree:
        guide = guide_for(sequences, alphabet, overrides, job, tree_method=_TREE_METHOD)
        hubs, shares = _choose_hubs(sequences, alphabet, guide, settings.hubs, job)
    model = PairModel(sequences, alphabet, settings.model)
    evidence = HubEvidence(
        sequences, hubs, shares, model, settings.softening, settings.pairing, job
    )
    if guide is None:
        tree_method = overrides.tree_method or _TREE_METHOD
        guide = guide_from(evidence.hub_distances(), "expected-accuracy", tree_method, job)
    return evidence, guide


def _choose_hubs(
    sequences: Encoded, alphabet: Alphabet, guide: Guide, count: int, job: Job
) -> tuple[I64, F64]:
    """Medoids, and the share of the family that is nearest to each."""
    rows, square = np.arange(len(sequences)), guide.square
    if square is None:
        rows = guide.tree.leaf_order[evenly_spaced(len(rows), _SAMPLE)]
        square, _ = quick_distances(sequences.take(rows), alphabet, job)
    medoids = greedy_medoids(square, count)
    nearest = square[:, medoids].argmin(axis=1)
    nearest[medoids] = np.arange(count)
    return rows[medoids], np.bincount(nearest) / len(rows)
