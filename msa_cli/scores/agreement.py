"""How far an alignment agrees with a trusted one of the same sequences."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from msa_cli.model import I64, Alignment, Bools, InputError, Layout, Sequences
from msa_cli.model.wording import first_few

_MAX_NAMES_LISTED = 5


@dataclass(frozen=True)
class Agreement:
    """What an alignment shares with a reference. A *pair* is two `judged_residues` in a column."""

    shared_pairs: int
    reference_pairs: int
    aligned_pairs: int
    """The alignment under test has this many pairs."""
    shared_columns: int
    """This many reference columns have all their judged residues in one column of the alignment."""
    reference_columns: int
    """This many reference columns hold at least one pair."""

    @property
    def sp(self) -> float:
        return self.shared_pairs / self.reference_pairs

    @property
    def precision(self) -> float:
        """The share of the alignment's pairs that the reference has, or 0 if it has no pairs."""
        return self.shared_pairs / max(1, self.aligned_pairs)

    @property
    def tc(self) -> float:
        return self.shared_columns / self.reference_columns

    def shares(self) -> dict[str, float]:
        return {"sp": self.sp, "precision": self.precision, "tc": self.tc}


def compare_layouts(test: Layout, reference: Layout, judged: Bools) -> Agreement:
    """Compare two layouts of the same sequences, counting only the `judged` residues."""
    test_columns, reference_columns = test.columns[judged], reference.columns[judged]
    reference_sizes = np.bincount(reference_columns)
    if not (reference_sizes > 1).any():
        raise InputError(
            "the reference aligns no two residues that count; where it has both cases, "
            "only those in upper case do"
        )
    # A group is the residues that share a column in both.
    keys = reference_columns.astype(np.int64) * test.width + test_columns
    groups, sizes = np.unique(keys, return_counts=True)
    whole = (sizes > 1) & (sizes == reference_sizes[groups // test.width])
    return Agreement(
        shared_pairs=_pairs_within(sizes),
        reference_pairs=_pairs_within(reference_sizes),
        aligned_pairs=_pairs_within(np.bincount(test_columns)),
        shared_columns=int(whole.sum()),
        reference_columns=int((reference_sizes > 1).sum()),
    )


def compare_alignments(test: Alignment, reference: Alignment) -> Agreement:
    """Rows are matched by name; those that the reference lacks are left out."""
    rows = matching_rows(test.sequences, reference.sequences)
    judged = judged_residues(reference.sequences)
    return compare_layouts(test.layout.take(rows), reference.layout, judged)


def judged_residues(reference: Sequences) -> Bools:
    """Mark the residues that count: all but the lower case or, if none is upper case, all."""
    text = b"".join(reference.residues)
    letters = np.frombuffer(text, np.uint8)
    return (letters < ord("a")) | (letters > ord("z")) | text.islower()


def matching_rows(test: Sequences, reference: Sequences) -> list[int]:
    """Find the row of `test` that has the name and residues of each sequence of the reference."""
    wanted = set(reference.names)
    _require_unique(reference.names, "the reference")
    _require_unique([name for name in test.names if name in wanted], "the alignment")
    row_of = {name: row for row, name in enumerate(test.names)}
    if missing := [name for name in reference.names if name not in row_of]:
        raise InputError(
            f"the alignment lacks {len(missing)} of the reference's {len(reference)} rows: "
            f"{_listed(missing)}; rows are matched by the first word of their names"
        )
    rows = [row_of[name] for name in reference.names]
    for name, row, expected in zip(reference.names, rows, reference.residues, strict=True):
        if difference := _difference(test.residues[row], expected, test.alphabet.is_nucleotide):
            raise InputError(f"{name!r} is not the same sequence in the reference: {difference}")
    return rows


def _difference(found: bytes, expected: bytes, is_nucleotide: bool) -> str | None:
    ours, theirs = found.upper(), expected.upper()
    if is_nucleotide:
        ours, theirs = ours.replace(b"U", b"T"), theirs.replace(b"U", b"T")
    if ours == theirs:
        return None
    for place, (our, their) in enumerate(zip(ours, theirs, strict=False)):
        if our != their:
            return (
                f"residue {place + 1} is {chr(expected[place])} there "
                f"and {chr(found[place])} in the alignment"
            )
    return f"it has {len(expected)} residues there and {len(found)} in the alignment"


def _require_unique(names: list[str], where: str) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"{where} has more than one row named {_listed(repeated)}; "
            "rows are matched by name, so make the names unique"
        )


def _listed(names: list[str]) -> str:
    return first_few(list(map(repr, names)), _MAX_NAMES_LISTED)


def _pairs_within(sizes: I64) -> int:
    return int((sizes * (sizes - 1) // 2).sum())
