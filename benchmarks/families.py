"""A benchmark suite's families, and how well an alignment of one matches its reference.

A suite is a folder with the sequences in in/NAME.fa and their reference in ref/NAME.fa.
"""

from dataclasses import dataclass
from pathlib import Path

from msa_cli.formats.read import Reading, read_alignment, read_sequences
from msa_cli.model.alignment import Alignment
from msa_cli.model.sequences import Sequences
from msa_cli.scores.agreement import Agreement, compare_alignments, matching_rows

HALVES = ("tuning", "held-out")
"""Families alternate between these halves in sorted order. Parameters are chosen on the first."""


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    half: str
    path: Path
    sequences: Sequences
    reference: Alignment

    def judge(self, alignment: Alignment) -> Agreement:
        """Raises InputError if the alignment lost or changed any sequence, judged or not."""
        matching_rows(alignment.sequences, self.sequences)
        return compare_alignments(alignment, self.reference)

    def judge_file(self, path: Path) -> Agreement:
        return self.judge(read_alignment([str(path)], Reading(self.sequences.alphabet.kind)))


def read_suite(folder: Path | str, every: int = 1) -> list[Family]:
    """Reads every Nth family by name. Each keeps the half that it has in the whole suite."""
    paths = sorted(Path(folder).glob("in/*.fa"))
    if not paths:
        raise FileNotFoundError(f"{folder} is not a suite: it has no in/*.fa")
    return [_read_family(paths[i], HALVES[i % 2]) for i in range(0, len(paths), every)]


def _read_family(path: Path, half: str) -> Family:
    sequences = read_sequences([str(path)])
    reference_path = path.parent.parent / "ref" / path.name
    reference = read_alignment([str(reference_path)], Reading(sequences.alphabet.kind))
    return Family(path.stem, half, path, sequences, reference)
