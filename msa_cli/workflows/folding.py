"""`--fold`: the consensus structure of an RNA family."""

import numpy as np

from msa_cli.aligners.progressive.plan import MAX_LIBRARY_LENGTH
from msa_cli.kernels.threads import run_stage
from msa_cli.library.rna.base_pairs import row_base_pairs
from msa_cli.library.rna.consensus import (
    consensus_pairs,
    likeliest_partners,
    memory_needed,
    rows_with_partners,
)
from msa_cli.library.settings import MAX_PAIR_SPAN
from msa_cli.model import RNA, Encoded, InputError, Job, Layout, Sequences
from msa_cli.model.annotation import Annotation, brackets_of
from msa_cli.model.arrays import SMALL_SAMPLE, median
from msa_cli.model.names import listed
from msa_cli.trees.diversity import diverse_rows, diversity_weights


def require_foldable(sequences: Sequences, job: Job) -> None:
    """Refuses what is too long to fold, before any work is done."""
    lengths = sequences.encoded.lengths
    if (longest := int(lengths.max())) > MAX_LIBRARY_LENGTH:
        name = listed([sequences.names[lengths.argmax()]])
        raise InputError(
            f"--fold takes up to {MAX_LIBRARY_LENGTH:,} bases a row, since it would take minutes "
            f"and gigabytes, and {name} has {longest:,}; cut out the part to fold"
        )
    job.require_memory(memory_needed(longest, MAX_PAIR_SPAN), "--fold", "raise --max-memory")


def consensus_structure(sequences: Encoded, layout: Layout, job: Job) -> bytes:
    """Returns a line of WUSS, with a mark for each column."""
    given = rows_with_partners(sequences)
    rows = np.array(given or diverse_rows(diversity_weights(sequences, RNA), 2 * SMALL_SAMPLE))
    sample = sequences.take(rows)
    if not given and median(sample.lengths) > MAX_PAIR_SPAN:
        job.monitor.warn(
            f"--fold pairs only bases that are under {MAX_PAIR_SPAN} apart, "
            "so the structure lacks any helix that spans more"
        )
    folds = run_stage(
        "Folding", lambda row: row_base_pairs(sample, row, MAX_PAIR_SPAN), range(len(rows)), job
    )
    weights = diversity_weights(sample, RNA)
    pairs = consensus_pairs(sample, layout.take(rows), weights, folds, MAX_PAIR_SPAN)
    return brackets_of(likeliest_partners(pairs, layout.width))


def with_structure(
    annotation: Annotation | None, structure: bytes, rows: int, job: Job
) -> Annotation:
    annotation = annotation or Annotation.blank(rows)
    if "SS_cons" in annotation.marks:
        job.monitor.warn("the given alignment has an SS_cons, which --fold leaves as it is")
        return annotation
    return annotation._replace(marks={**annotation.marks, "SS_cons": structure})
