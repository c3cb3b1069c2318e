"""The confidence of an alignment that is already made, by msa or by anything else."""

from dataclasses import replace

import numpy as np

from msa_cli.model import F32, Alignment, Job, LimitError, UsageError

_PP_VALUES = {mark: tenths / 10 for tenths, mark in enumerate(b"0123456789*")}
"""The probability that each character of a Stockholm `PP` line stands for."""


def with_confidence(alignment: Alignment, job: Job) -> Alignment:
    """Add confidence to the alignment: from its `PP` or `PP_cons` lines, or else computed."""
    if alignment.confidence is not None:
        return alignment
    annotation, layout = alignment.annotation, alignment.layout
    if annotation and (line := annotation.marks.get("PP_cons")):
        # HMMER leaves insert columns blank, since it does not claim that they are aligned.
        by_column = np.array([_PP_VALUES.get(mark, 0) for mark in line], np.float32)
        return replace(alignment, confidence=by_column[layout.columns])
    if alignment.sequences.alphabet.kind == "text":
        raise UsageError("confidence is for protein and nucleotides, not --type text")
    if annotation and any("PP" in row.marks for row in annotation.rows):
        job.monitor.warn("the PP lines do not cover every residue, so confidence is computed anew")
    rows = np.flatnonzero(np.diff(layout.offsets))
    try:
        confidence = _computed(alignment.take(rows), job) if len(rows) else np.zeros(0, np.float32)
    except LimitError as error:
        # The original advice is about alignment methods, which do not apply here.
        raise LimitError(f"{str(error).partition(';')[0]}; raise --max-memory") from None
    return replace(alignment, confidence=confidence)


def _computed(alignment: Alignment, job: Job) -> F32:
    """Compute each residue's confidence. Every row must have a residue."""
    from msa_cli.aligners.reliability import confidence_in

    sequences = alignment.sequences
    return confidence_in(alignment.layout, sequences.encoded, sequences.alphabet, job)
