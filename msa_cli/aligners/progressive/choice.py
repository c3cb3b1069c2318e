"""What `auto` means. It depends on the input alone, unless the memory budget is too small."""

import numpy as np

from msa_cli.aligners.distances import pair_cells
from msa_cli.aligners.placing.reference import anchored_shares
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.guide import MOST_SCORED_CELLS
from msa_cli.aligners.progressive.stages.pieces import Pieces
from msa_cli.library.settings import memory_needed, settings_for
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job, format_size
from msa_cli.model.sequences import Encoded

_MOST_REPRESENTATIVE_CELLS = 4e9
_LONGEST = 10_000
_SHORTEST_GENOME = 5_000
_LONG_GENOME = 30_000
_LEAST_ANCHORED, _LEAST_ANCHORED_IF_LONG = 0.2, 0.02
"""Shares of words that are anchors, as at about 90% and 78% identity."""


def _suits_anchors(sequences: Encoded, alphabet: Alphabet, overrides: Overrides) -> bool:
    """Long nucleotide sequences, three in four of them close to the reference."""
    longest = sequences.lengths.max()
    if not alphabet.is_nucleotide or longest < _SHORTEST_GENOME or not overrides.allow_anchors:
        return False
    # Whole tables suit diverged sequences better, for as long as they are affordable.
    least = _LEAST_ANCHORED if longest < _LONG_GENOME else _LEAST_ANCHORED_IF_LONG
    shares = anchored_shares(sequences, alphabet)
    return bool(4 * np.count_nonzero(shares >= least) >= 3 * len(shares))


def resolve_method(
    sequences: Encoded,
    alphabet: Alphabet,
    method: str,
    overrides: Overrides,
    job: Job,
    anchors: bool = True,
) -> str:
    """The method to run. `anchors` says whether `anchored` can do this kind of work."""
    if method == "auto" and sequences.tracks:
        method = "consistency"
    if method == "auto":
        anchored = anchors and _suits_anchors(sequences, alphabet, overrides)
        method = "anchored" if anchored else _choose(sequences, alphabet, overrides, job)
    job.monitor.note(f"method: {method}")
    return method


def suits_a_library(sequences: Encoded, alphabet: Alphabet) -> bool:
    """Whether the posteriors of its representatives take no more than seconds."""
    if alphabet.kind == "text" or sequences.lengths.max() > _LONGEST:
        return False
    count = settings_for(sequences, alphabet).representatives
    return bool((count * sequences.lengths.mean()) ** 2 <= _MOST_REPRESENTATIVE_CELLS)


def merges_as_they_are(pieces: Pieces, method: str) -> bool:
    """`fast` merges a few distant pieces at least as well as it would fit them afterwards."""
    return method == "fast" and not pieces.would_mislead


def suits_one_library(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides
) -> bool:
    """Whether `consistency` would run, with posteriors for every row and scores for every pair."""
    if sequences.has_structures:
        return True
    if pair_cells(sequences) > MOST_SCORED_CELLS:
        return False
    if method == "auto" and not (overrides.scoring or overrides.profile_score):
        method = (
            "consistency" if sequences.tracks or suits_a_library(sequences, alphabet) else "fast"
        )
    return method == "consistency" and settings_for(sequences, alphabet).clade == 1


def _choose(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> str:
    if overrides.scoring or overrides.profile_score or not suits_a_library(sequences, alphabet):
        return "fast"
    settings = settings_for(sequences, alphabet)
    needed = sum(memory_needed(sequences, settings))
    if needed > job.memory:
        job.monitor.warn_of_leaner_method(
            f"using --method fast, since consistency needs about {format_size(needed)}, "
            f"over the memory budget of {format_size(job.memory)}"
        )
        return "fast"
    return "consistency"
