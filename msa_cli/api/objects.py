"""What the functions return."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from msa_cli.api.keywords import Warnings, one_of
from msa_cli.formats.newick import write_newick
from msa_cli.formats.write import WRITERS, check_annotation
from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import F32, F64
from msa_cli.model.distances import DistanceMatrix
from msa_cli.model.names import require_unique
from msa_cli.model.sequences import Sequences
from msa_cli.model.tree import Tree
from msa_cli.workflows.result import Result

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment
    from Bio.SeqRecord import SeqRecord


class Aligned:
    """An alignment, as the functions of this module return it."""

    _result: tuple[str, Result] | None = None
    """With its command."""
    _tree: tuple[Tree, list[str]] | None = None
    _scheme = "auto"

    def __init__(
        self,
        alignment: Alignment,
        method: str,
        score: float | None = None,
        bound: float | None = None,
        starts: Sequence[int] | None = None,
    ) -> None:
        self._alignment = alignment
        self.names: list[str] = list(alignment.sequences.names)
        self.rows: list[str] = [row.decode() for row in alignment.rows()]
        self.method, self.score, self.bound = method, score, bound
        self.starts: list[int] = list(starts or [0] * len(alignment))

    def __repr__(self) -> str:
        return f"<Aligned: {len(self.rows)} rows, {self._alignment.width} columns, {self.method}>"

    def _repr_html_(self) -> str:
        from msa_cli.render.notebook import notebook_html

        return notebook_html(self._alignment, self._scheme)

    def __iter__(self) -> Any:
        return iter(self.to_biopython())

    @property
    def tree(self) -> str | None:
        """The guide tree of `progressive`, in Newick."""
        if self._tree is None:
            return None
        tree, names = self._tree
        require_unique(names, "a tree")
        return b"".join(write_newick(tree, names)).decode()

    @property
    def confidence(self) -> list[F32] | None:
        """For each row, that of each of its residues; from `progressive(confidence=True)`."""
        values = self._alignment.confidence
        if values is None:
            return None
        return np.split(values.copy(), self._alignment.layout.offsets[1:-1])

    @property
    def report(self) -> dict[str, Any] | None:
        """What `--report` writes."""
        if self._result is None:
            return None
        command, result = self._result
        return result.report().of_command(command)

    def format(self, name: str = "fasta") -> str:
        if name == "html":  # The one format that numbers the residues.
            from msa_cli.render.page import whole_page

            return b"".join(whole_page(self._alignment, self.starts, self._scheme)).decode()
        writer = WRITERS[one_of("format", name, WRITERS)]
        if writer.check_names:
            writer.check_names(self.names, name, Warnings())
        if writer.check_residues:
            writer.check_residues(self._alignment.sequences, Warnings())
        check_annotation(self._alignment, name, Warnings())
        return b"".join(writer.write(self._alignment)).decode()

    def to_biopython(self) -> "MultipleSeqAlignment":
        from Bio.Align import MultipleSeqAlignment

        return MultipleSeqAlignment(_records(self.rows, self._alignment.sequences))


class Unaligned:
    """Sequences of different lengths, as `read` returns them."""

    def __init__(self, sequences: Sequences) -> None:
        self._sequences = sequences
        self.names: list[str] = list(sequences.names)
        self.rows: list[str] = [row.decode() for row in sequences.residues]

    def __repr__(self) -> str:
        return f"<Unaligned: {len(self.rows)} {self._sequences.alphabet.kind} sequences>"

    def __iter__(self) -> Any:
        return _records(self.rows, self._sequences)


class Distances:
    """A distance matrix, as `read` returns it."""

    def __init__(self, distances: DistanceMatrix) -> None:
        self._distances = distances
        self.names: list[str] = list(distances.names)

    def __repr__(self) -> str:
        return f"<Distances: {len(self.names)} taxa>"

    @property
    def matrix(self) -> F64:
        return np.array(list(self._distances.rows()))


@dataclass(frozen=True)
class Comparison:
    """Shares from 0 to 1."""

    sp: float
    """Of the reference's residue pairs, those that the alignment has."""
    tc: float
    """Of the reference's columns, those that it has whole."""
    precision: float
    """Of its own pairs, those that the reference has."""


@dataclass(frozen=True)
class Scorecard:
    """A part that was not asked for is None."""

    score: float
    pairs: dict[tuple[str, str], float] | None
    columns: list[float] | None
    reference: Comparison | None


def _records(rows: Iterable[str], sequences: Sequences) -> Iterator["SeqRecord"]:
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    each = zip(rows, sequences.names, sequences.headers, strict=True)
    return (SeqRecord(Seq(row), name, name, text) for row, name, text in each)
