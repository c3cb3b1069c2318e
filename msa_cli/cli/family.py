"""One family's way through `progressive`, from its files to its alignment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from msa_cli.aligners.progressive import Outcome, Overrides, align_progressively, confidence_in
from msa_cli.aligners.progressive.choice import resolve_method
from msa_cli.cli.options.inputs import Inputs
from msa_cli.formats.names import listed
from msa_cli.formats.read import read_alignments_and_sequences
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.arrays import I64
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.model.sequences import Sequences
from msa_cli.model.tree import Tree

Confidence = Literal["always", "if cheap", "never"]

_MOST_SHADED = 100_000
"""Residues; beyond this, confidence would cost more than a picture is worth."""


class Family(NamedTuple):
    sequences: Sequences
    given: list[Layout]
    """The alignments that the first sequences already have, in turn."""


class Result(NamedTuple):
    alignment: Alignment
    tree: Tree
    method: str
    parameters: Mapping[str, object]
    facts: Mapping[str, object]


@dataclass(frozen=True)
class Plan:
    method: str = "auto"
    add_to: str | None = None
    keep_length: bool = False
    profiles: bool = False

    def __post_init__(self) -> None:
        if self.keep_length and not self.add_to:
            raise UsageError("--keep-length needs --add-to")
        if self.add_to and self.profiles:
            raise UsageError("give either --add-to or --profiles, not both")
        if (self.add_to or self.profiles) and self.method not in ("auto", "consistency", "fast"):
            raise UsageError("--add-to and --profiles take --method auto, consistency or fast")

    def read(self, inputs: Inputs) -> Family:
        if self.profiles and len(inputs.paths) < 2:
            raise UsageError("--profiles merges two or more files; name them all")
        aligned = inputs.paths if self.profiles else [self.add_to] if self.add_to else []
        unaligned = () if self.profiles else inputs.paths
        alignments, sets = read_alignments_and_sequences(aligned, unaligned, inputs.reading)
        sequences = Sequences.joined([each.sequences for each in alignments] + sets)
        return Family(sequences, [each.layout for each in alignments])

    def align(
        self, family: Family, overrides: Overrides, confidence: Confidence, job: Job
    ) -> Result:
        sequences, facts = family.sequences, {}
        encoded, alphabet, old_columns = sequences.encoded, sequences.alphabet, None
        if family.given:
            outcome, old_columns = self._extend(family, overrides, job)
        else:
            outcome = align_progressively(encoded, alphabet, self.method, overrides, job)
        cheap = outcome.evidence and len(encoded.codes) <= _MOST_SHADED
        values = None
        if confidence == "always" or (confidence == "if cheap" and cheap):
            values = confidence_in(outcome, encoded, alphabet, job)
        alignment = Alignment(sequences, outcome.layout, values)
        if self.keep_length and old_columns is not None:
            facts["dropped"] = _report_insertions(alignment, old_columns, job)
            alignment = alignment.only(old_columns)
        return Result(alignment, outcome.tree, outcome.method, outcome.parameters, facts)

    def _extend(self, family: Family, overrides: Overrides, job: Job) -> tuple[Outcome, I64 | None]:
        from msa_cli.aligners.progressive.extending import add_rows, merge_alignments

        if overrides.refine or overrides.shape_the_tree:
            raise UsageError(
                "--add-to and --profiles keep the given alignments, so --refine, --distance, "
                "--tree-method and --guide-tree do not apply"
            )
        encoded, alphabet = family.sequences.encoded, family.sequences.alphabet
        method = resolve_method(encoded, alphabet, self.method, overrides, job)
        if self.profiles:
            return merge_alignments(encoded, family.given, alphabet, method, overrides, job), None
        return add_rows(encoded, family.given[0], alphabet, method, overrides, job)


def _report_insertions(alignment: Alignment, columns: I64, job: Job) -> list[dict[str, object]]:
    """The runs of residues outside these columns, with one warning for them all."""
    sequences, layout = alignment.sequences, alignment.layout
    outside = np.ones(layout.width, bool)
    outside[columns] = False
    runs: list[dict[str, object]] = []
    for row, name in enumerate(sequences.names):
        edges = np.flatnonzero(np.diff(outside[layout[row]], prepend=False, append=False)).tolist()
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            letters = sequences.residues[row][start:stop].decode()
            runs.append({"name": name, "start": start + 1, "end": stop, "residues": letters})
    if runs:
        names = list(dict.fromkeys(str(run["name"]) for run in runs))
        job.monitor.warn(
            f"--keep-length dropped {outside[layout.columns].sum():,} inserted residues, from "
            f"{listed(names)}; --report lists them"
        )
    return runs
