"""The public Python API: a function for each subcommand. docs/python.md is its manual."""

import math
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, get_args

from msa_cli.aligners.center_star import align_center_star
from msa_cli.aligners.distances import DISTANCES, distances_of, usual_distance
from msa_cli.aligners.exact import Request, align_exactly
from msa_cli.aligners.pairwise import MODES, Mode, align_pair
from msa_cli.aligners.progressive import METHODS, Overrides, align_progressively
from msa_cli.formats.names import require_unique
from msa_cli.formats.newick import write_newick
from msa_cli.formats.read import Reading, parse_records, rows_as_given
from msa_cli.formats.write import WRITERS
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.alphabet import Kind
from msa_cli.model.errors import InputError, LimitError, MsaError, UsageError
from msa_cli.model.job import Job, Monitor
from msa_cli.model.matrices import named_matrix
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Sequences
from msa_cli.model.wording import did_you_mean
from msa_cli.scores.objective import Objective
from msa_cli.trees.building import TREE_METHODS, build_tree

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment

__all__ = [
    "Aligned", "InputError", "LimitError", "MsaError", "Scores", "UsageError",
    "center_star", "exact", "pairwise", "progressive", "score", "tree",
]  # fmt: skip

Rows = Mapping[str, Any] | Iterable[Any]
"""Strings, Biopython `Seq`s or `SeqRecord`s; a mapping from names to those; or an `Aligned`."""
Type = Kind | None

_BUDGET = Job.memory


@dataclass(frozen=True, kw_only=True)
class Scores:
    """The scoring flags; None leaves one to the defaults."""

    matrix: str | None = None
    match: float | None = None
    mismatch: float | None = None
    gap_open: float | None = None
    gap_extend: float | None = None
    end_gap_open: float | None = None
    end_gap_extend: float | None = None


class Aligned:
    """An alignment, as the functions of this module return it."""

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

    def __iter__(self) -> Any:
        return iter(self.to_biopython())

    def format(self, name: str = "fasta") -> str:
        if name == "html":  # The one format that numbers the residues.
            from msa_cli.render.page import whole_page

            return b"".join(whole_page(self._alignment, self.starts)).decode()
        writer = WRITERS[_one_of("format", name, WRITERS)]
        if writer.check_names:
            writer.check_names(self.names, name, _Warnings())
        return b"".join(writer.write(self._alignment)).decode()

    def to_biopython(self) -> "MultipleSeqAlignment":
        from Bio.Align import MultipleSeqAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        each = zip(self.rows, self.names, self._alignment.sequences.headers, strict=True)
        return MultipleSeqAlignment(
            SeqRecord(Seq(row), name, name, text) for row, name, text in each
        )


def progressive(
    sequences: Rows,
    *,
    method: str = "auto",
    scores: Scores | None = None,
    type: Type = None,
    threads: int = 1,
    max_memory: int = _BUDGET,
) -> Aligned:
    """Align a family."""
    family, job = _unaligned(sequences, type), _job(threads, max_memory)
    method, overrides = _one_of("method", method, METHODS), Overrides(_request(scores))
    outcome = align_progressively(family.encoded, family.alphabet, method, overrides, job)
    return Aligned(Alignment(family, outcome.layout), outcome.method)


def pairwise(
    a: Any,
    b: Any,
    *,
    mode: Mode = "global",
    scores: Scores | None = None,
    type: Type = None,
    threads: int = 1,
    max_memory: int = _BUDGET,
) -> Aligned:
    """An optimal alignment of two sequences. A local one holds only the aligned parts."""
    _one_of("mode", mode, MODES)
    pair, job = _unaligned([a, b], type), _job(threads, max_memory)
    scoring = _request(scores).resolve(pair.alphabet)
    found = align_pair(pair.encoded[0], pair.encoded[1], scoring, mode, job)
    parts = [pair.residues[0][found.a_span], pair.residues[1][found.b_span]]
    alignment = Alignment(Sequences(pair.headers, parts, pair.alphabet), Layout.of_path(found.path))
    best = scoring.unscale(found.score)
    return Aligned(alignment, mode, best, best, (found.a_start, found.b_start))


def exact(
    sequences: Rows,
    *,
    time_limit: float | None = None,
    best_effort: bool = False,
    scores: Scores | None = None,
    type: Type = None,
    threads: int = 1,
    max_memory: int = _BUDGET,
) -> Aligned:
    """The alignment with the best sum of pairs. It is proven if its score equals its bound."""
    stop_at = time.monotonic() + (math.inf if time_limit is None else time_limit)
    family, job = _unaligned(sequences, type), _job(threads, max_memory)
    request = Request(_request(scores), "auto", best_effort, stop_at)
    goal = Objective(request.scoring.resolve(family.alphabet))
    found = align_exactly(family.encoded, family.alphabet, goal, request, job)
    alignment = Alignment(family, found.layout)
    return Aligned(alignment, found.method, goal.unscale(found.score), goal.unscale(found.bound))


def center_star(
    sequences: Rows,
    *,
    scores: Scores | None = None,
    type: Type = None,
    threads: int = 1,
    max_memory: int = _BUDGET,
) -> Aligned:
    """Align every sequence optimally to the one that is most like the rest."""
    family = _unaligned(sequences, type)
    goal = Objective(_request(scores).resolve(family.alphabet))
    star = align_center_star(family.encoded, goal.scoring, _job(threads, max_memory))
    alignment = Alignment(family, star.layout)
    total = goal.unscale(goal.score(alignment.codes()))
    return Aligned(alignment, "center-star", total, goal.unscale(star.bound))


def score(alignment: Rows, *, scores: Scores | None = None, type: Type = None) -> float:
    """The natural sum-of-pairs score."""
    given = _read(alignment, type)
    if not isinstance(given, Alignment):
        raise InputError("the rows differ in length, so this is not an alignment")
    goal = Objective(_request(scores).resolve(given.sequences.alphabet))
    return goal.unscale(goal.score(given.codes()))


def tree(
    sequences: Rows,
    *,
    method: str = "nj",
    distance: str = "auto",
    type: Type = None,
    threads: int = 1,
    max_memory: int = _BUDGET,
) -> str:
    """A tree in Newick. Rows of equal length are taken as an alignment."""
    _one_of("method", method, TREE_METHODS)
    _one_of("distance", distance, ("auto", *DISTANCES))
    given, job = _read(sequences, type), _job(threads, max_memory)
    family = given.sequences if isinstance(given, Alignment) else given
    require_unique(family.names, "a tree")
    rows = given.codes() if isinstance(given, Alignment) else given.encoded
    if distance == "auto":
        distance = usual_distance(rows, family.alphabet, job)
    square = distances_of(rows, family.alphabet, distance, job)
    return b"".join(write_newick(build_tree(square, method, job), family.names)).decode()


class _Warnings(Monitor):
    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def _job(threads: int, max_memory: int) -> Job:
    if threads < 1:
        raise UsageError("threads must be at least 1")
    return Job(threads, max_memory, _Warnings())


def _one_of(what: str, value: str, choices: Iterable[str]) -> str:
    if value not in choices:
        advice = did_you_mean(value, choices) or f"choose from {', '.join(choices)}"
        raise UsageError(f"there is no {what} {value!r}; {advice}")
    return value


def _request(scores: Scores | None) -> ScoringRequest:
    numbers = asdict(scores or Scores())
    matrix = numbers.pop("matrix")
    return ScoringRequest(None if matrix is None else named_matrix(matrix), **numbers)


def _read(rows: Rows, kind: Type) -> Alignment | Sequences:
    """By way of FASTA, so that objects get the same checks as files."""
    if isinstance(rows, str | bytes):
        raise UsageError("give a list of sequences, not one string")
    if kind is not None:
        _one_of("type", kind, get_args(Kind))
    named = rows.items() if isinstance(rows, Mapping) else map(_with_header, rows)
    lines = []
    for number, (header, row) in enumerate(named, 1):
        letters = getattr(row, "seq", row)
        letters = "".join(
            (letters.decode() if isinstance(letters, bytes) else str(letters)).split()
        )
        if ">" in letters:
            raise InputError(f"sequence {number} holds '>', which is not a residue")
        lines.append(f">{' '.join(str(header).split()) or f'seq{number}'}\n{letters}\n")
    if not lines:
        raise InputError("there are no sequences")
    reading = Reading(kind, monitor=_Warnings())
    return rows_as_given([parse_records("".join(lines), "the input", reading)], reading)


def _with_header(row: Any) -> tuple[str, Any]:
    """Biopython marks what a record lacks as `<unknown ...>`, and may repeat its id."""
    name, text = (getattr(row, field, "") for field in ("id", "description"))
    name, text = ("" if part.startswith("<unknown") else part for part in (name, text))
    return text if text.split()[:1] == [name] else f"{name} {text}", row


def _unaligned(rows: Rows, kind: Type) -> Sequences:
    given = _read(rows, kind)
    return given.sequences if isinstance(given, Alignment) else given
