"""One family's way through `progressive`, from its files to its alignment."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from msa_cli.aligners.progressive import Outcome, Overrides, align_progressively, confidence_in
from msa_cli.aligners.progressive.choice import resolve_method
from msa_cli.cli.options.inputs import Inputs
from msa_cli.formats.names import listed
from msa_cli.formats.read import read_alignments_and_sequences
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.arrays import F32, I64, offsets_of
from msa_cli.model.coding import by_bases, by_codons, translated, turned_round
from msa_cli.model.errors import InputError, UsageError
from msa_cli.model.job import Job
from msa_cli.model.sequences import Sequences
from msa_cli.model.tree import Tree

Confidence = Literal["always", "if cheap", "never"]

_MOST_SHADED = 100_000
"""Residues; beyond this, confidence would cost more than a picture is worth."""
_NO_COLUMNS = np.zeros(0, np.int64)
_Aligned = tuple[Outcome, F32 | None, I64]
"""With each residue's confidence if wanted, and the columns of the alignment added to."""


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
    adjust_direction: bool = False
    codon: bool = False
    genetic_code: int | None = None

    def __post_init__(self) -> None:
        if self.keep_length and not self.add_to:
            raise UsageError("--keep-length needs --add-to")
        if self.genetic_code is not None and not self.codon:
            raise UsageError("--genetic-code needs --codon")
        if self.adjust_direction and self.profiles:
            raise UsageError("--adjust-direction cannot turn the rows of --profiles")
        if self.add_to and self.profiles:
            raise UsageError("give either --add-to or --profiles, not both")
        if self.profiles and self.method not in ("auto", "consistency", "fast"):
            raise UsageError("--profiles takes --method auto, consistency or fast")
        if self.add_to and self.method not in ("auto", "consistency", "fast", "anchored"):
            raise UsageError("--add-to takes --method auto, consistency, fast or anchored")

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
        sequences = family.sequences
        if (self.adjust_direction or self.codon) and not sequences.alphabet.is_nucleotide:
            flag = "--codon" if self.codon else "--adjust-direction"
            raise InputError(f"{flag} is for DNA or RNA, and this is {sequences.alphabet.kind}")
        facts: dict[str, object] = {}
        if self.adjust_direction:
            sequences, facts["reversed"] = _adjust_direction(family, job)
        align = self._align_codons if self.codon else self._align
        outcome, values, old_columns = align(
            Family(sequences, family.given), overrides, confidence, job
        )
        alignment = Alignment(sequences, outcome.layout, values)
        if self.keep_length:
            facts["dropped"] = _report_insertions(alignment, old_columns, job)
            alignment = alignment.only(old_columns)
        parameters = {**asdict(self), **outcome.parameters}
        del parameters["method"]
        return Result(alignment, outcome.tree, outcome.method, parameters, facts)

    def _align(
        self, family: Family, overrides: Overrides, confidence: Confidence, job: Job
    ) -> _Aligned:
        encoded, alphabet = family.sequences.encoded, family.sequences.alphabet
        if family.given:
            outcome, old_columns = self._extend(family, overrides, job)
        else:
            outcome = align_progressively(encoded, alphabet, self.method, overrides, job)
            old_columns = _NO_COLUMNS
        cheap = outcome.evidence and len(encoded.codes) <= _MOST_SHADED
        wanted = confidence == "always" or (confidence == "if cheap" and cheap)
        values = confidence_in(outcome, encoded, alphabet, job) if wanted else None
        return outcome, values, old_columns

    def _align_codons(
        self, family: Family, overrides: Overrides, confidence: Confidence, job: Job
    ) -> _Aligned:
        code = 1 if self.genetic_code is None else self.genetic_code
        proteins = translated(family.sequences, code, job.monitor)
        starts = offsets_of(list(map(len, family.given)))
        given = [
            by_codons(layout, proteins.names[starts[k] :]) for k, layout in enumerate(family.given)
        ]
        outcome, values, old_columns = self._align(
            Family(proteins, given), overrides, confidence, job
        )
        parameters = {**outcome.parameters, "genetic_code": code}
        return (
            replace(outcome, layout=by_bases(outcome.layout), parameters=parameters),
            None if values is None else values.repeat(3),
            (3 * old_columns[:, None] + np.arange(3)).ravel(),
        )

    def _extend(self, family: Family, overrides: Overrides, job: Job) -> tuple[Outcome, I64]:
        from msa_cli.aligners.progressive.extending import add_rows, merge_alignments

        if overrides.refine or overrides.shape_the_tree:
            raise UsageError(
                "--add-to and --profiles keep the given alignments, so --refine, --distance, "
                "--tree-method and --guide-tree do not apply"
            )
        encoded, alphabet = family.sequences.encoded, family.sequences.alphabet
        method = resolve_method(encoded, alphabet, self.method, overrides, job, not self.profiles)
        if self.profiles:
            merged = merge_alignments(encoded, family.given, alphabet, method, overrides, job)
            return merged, _NO_COLUMNS
        return add_rows(encoded, family.given[0], alphabet, method, overrides, job)


def _adjust_direction(family: Family, job: Job) -> tuple[Sequences, list[str]]:
    """The sequences all on the strand of the first, and the names of those that were turned."""
    from msa_cli.aligners.direction import find_reversed

    sequences = family.sequences
    turned = find_reversed(sequences.encoded, max(1, sum(map(len, family.given))), job)
    names = [sequences.names[row] for row in np.flatnonzero(turned)]
    if names:
        job.monitor.warn(f"reverse-complemented {listed(names)}")
    return turned_round(sequences, turned), names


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
