"""`annealing`: the method of AMAP and FSA, on the library of `consistency`."""

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.annealing import ENTRY_BYTES, anneal
from msa_cli.aligners.progressive.stages.expected_accuracy import AccuracyMerger, without_packing
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.refinement import refine
from msa_cli.aligners.progressive.stages.representatives import build_library, within_budget
from msa_cli.aligners.progressive.time_limit import CELL_SECONDS, ENTRY_SECONDS, require_reach
from msa_cli.library.settings import memory_needed, settings_for
from msa_cli.library.support import calibration_for
from msa_cli.model import Alphabet, Encoded, Job

_ENTRIES = 4
"""In a distant family, a residue has about this many posteriors with each representative."""
_CROWDING_SECONDS = 1e-7
"""Deep columns merge slowly, which costs this much for each residue and each row."""
_FAINT = 0.15
_GROUPS = 16


def annealing(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    settings = settings_for(sequences, alphabet, overrides.fold)
    threshold = overrides.min_posterior
    settings = (settings.local() if threshold else settings)._replace(clade=1)
    compared = len(sequences.codes) * settings.representatives
    require_reach(
        "--method annealing",
        compared * (2 * sequences.lengths.mean() * CELL_SECONDS + _ENTRIES * ENTRY_SECONDS)
        + len(sequences.codes) * len(sequences) * _CROWDING_SECONDS,
        compared * _ENTRIES * ENTRY_BYTES + sum(memory_needed(sequences, settings)),
        "use --method auto",
        job,
    )
    job = within_budget(sequences, settings, job)

    library, guide, settings, _ = build_library(sequences, alphabet, settings, overrides, job)
    library = library.cached()
    cutoff = calibration_for(settings, sequences).support_for(threshold) if threshold else 0
    layout = anneal(library, sequences.offsets, job, cutoff, min(_FAINT, cutoff or 1))

    # Greedy merges are never undone, so each row, or each of a few groups, is aligned once more.
    groups, rows = min(len(sequences), _GROUPS), np.arange(len(sequences))
    turns = overrides.refinements(0 if threshold else groups) if groups > 1 else 0
    scoring = without_packing(alphabet) if threshold else tuned_scoring(alphabet, overrides)
    profiles = ProfileMerger(sequences, np.ones(len(rows)), scoring, job)
    merger = AccuracyMerger(library, profiles, settings, profiles.weights, cutoff)
    layout = refine(layout, [rows % groups == turn % groups for turn in range(turns)], merger, job)
    parameters = {**guide.parameters, "refine": turns, "evidence": settings.reported()}
    return Outcome("annealing", layout, guide.tree, parameters)
