"""`anchored`: each row is fitted to one reference, and then the rows' insertions are aligned."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from msa_cli.aligners.genomes.anchored.diffs import DiffRow, DiffRows
from msa_cli.aligners.genomes.anchored.signatures import signatures
from msa_cli.aligners.genomes.anchored.unknown import borrow_gaps, known_reference
from msa_cli.aligners.genomes.anchored.windows import Columns, lay_out
from msa_cli.aligners.placing.insertions import align_insertions
from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.placing.reference import choose_reference
from msa_cli.aligners.placing.scoring import genome_scoring
from msa_cli.aligners.placing.stretches import STRETCH_LENGTH
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.profiles import ProfileScoring
from msa_cli.kernels.threads import run_stage
from msa_cli.model import I64, U8, Alphabet, Encoded, Job, Layout, Monitor, Tree
from msa_cli.trees.linkage import Linkage
from msa_cli.trees.medoids import medoid_tree

_RESIDUE_BYTES = 7
"""The memory that is held to the end for each residue."""
_WORKING_BYTES = 64
"""The memory that placing a row takes for each of its letters."""
_PAIR_BYTES = 600
"""The same for a row that has no seeds, which bounds the number of threads."""
_MAX_MERGED_LENGTH = 1000
"""A window with a longer variant is aligned by this method again, with that as its reference."""
_MAX_RECURSION_DEPTH = 4


def anchored(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    longest = int(sequences.lengths.max())
    held = _RESIDUE_BYTES * len(sequences.codes)
    job.require_memory(
        held + _WORKING_BYTES * longest,
        f"anchoring {len(sequences):,} sequences",
        "raise --max-memory",
    )
    threads = max(1, min(job.threads, (job.memory - held) // (_PAIR_BYTES * longest)))
    scoring = genome_scoring(alphabet, overrides)
    reference = choose_reference(sequences, alphabet)
    aligner = ReferenceAligner(scoring, replace(job, threads=threads))
    if longest < STRETCH_LENGTH:
        layout = aligner.align_window(sequences, np.ones(len(sequences), np.int64), at_end=True)
    else:
        known = known_reference(sequences, reference, scoring, job)
        layout = aligner.align(sequences, known)
    tree = rough_tree(sequences, layout, reference, alphabet, job)
    return Outcome("anchored", layout, tree, {"profiles": scoring.parameters})


def rough_tree(
    sequences: Encoded, layout: Layout, reference: int, alphabet: Alphabet, job: Job
) -> Tree:
    """Return a tree of aligned rows that brings relatives together, but is no phylogeny."""
    short = signatures(sequences, layout, reference, alphabet)
    return medoid_tree(short, Linkage(nearest=0.5), job)


@dataclass(frozen=True)
class ReferenceAligner:
    """Aligns rows by way of a reference: at once with `align`, or by `placer` and `columns`."""

    scoring: ProfileScoring
    job: Job
    depth: int = 0

    @property
    def _inner_job(self) -> Job:
        return replace(self.job, threads=1, monitor=Monitor())

    def align(self, sequences: Encoded, reference: U8) -> Layout:
        place = self.placer(reference)
        rows = run_stage(
            "Anchoring", lambda x: DiffRow.of(x, place(x), reference), list(sequences), self.job
        )
        columns = self.columns(DiffRows(reference, np.arange(256, dtype=np.uint8), rows))
        layout = Layout(np.empty(len(sequences.codes), np.int32), sequences.offsets, columns.width)
        for row in range(len(sequences)):
            layout[row][:] = columns.of_row(row)
        return layout

    def placer(self, reference: U8) -> Callable[[U8], I64]:
        """Return a function from a row's codes to its slots."""
        return Placer.on_reference(reference, self.scoring, self._inner_job).slots

    def columns(self, diffs: DiffRows) -> Columns:
        borrow_gaps(diffs, self.scoring.alphabet)
        return lay_out(diffs, self.align_window, self.job)

    def align_window(self, variants: Encoded, counts: I64, at_end: bool) -> Layout:
        scoring = self.scoring
        if not at_end:
            scoring = replace(scoring, scheme=scoring.scheme.without_ends())
        if variants.lengths.max() > _MAX_MERGED_LENGTH and self.depth < _MAX_RECURSION_DEPTH:
            inner = ReferenceAligner(scoring, self._inner_job, self.depth + 1)
            return inner.align(variants, variants[int(variants.lengths.argmax())])
        return align_insertions(variants, counts, scoring, self._inner_job, are_alike=True)
