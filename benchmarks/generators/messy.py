"""Makes `messy`: real reference families, spoiled as real data sets are.

    python -m benchmarks.generators.messy DATA DATA/messy

Reads DATA/structures and DATA/rfam, and writes a suite OUTPUT/KIND for each way to spoil a family.
Only a family's own residues are judged: added rows are left out of the reference, and added
flanks are in lower case there.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from benchmarks.generators.command import parser_for, run
from benchmarks.generators.files import Rows, read_folder, residues, sequences_of, write_family

DEFAULT_SEED = "11"
MIN_FAMILY_ROWS = 5
MIN_ROW_RESIDUES = 10
"""A row that is cut to fewer residues than this is dropped."""


@dataclass(frozen=True)
class Family:
    """A reference alignment, with the other families of its suite to take foreign residues from."""

    name: str
    rows: Rows
    others: list[Rows]
    is_protein: bool

    @property
    def width(self) -> int:
        return len(next(iter(self.rows.values())))

    @property
    def length(self) -> int:
        """The first row's length stands for the length of the family's sequences."""
        return len(residues(next(iter(self.rows.values()))))

    def foreign(self, rng: Random, length: int) -> str:
        """Returns this many residues, from sequences of other families joined end to end."""
        text = ""
        while len(text) < length:
            text += _any_sequence(rng, rng.choice(self.others))
        return text[:length]


@dataclass(frozen=True)
class Spoiled:
    """The rows that are judged, aligned, and the sequences that are added to the input alone."""

    reference: Rows
    added: Rows = field(default_factory=dict)


def clean(rng: Random, family: Family) -> Spoiled:
    """Leaves the family as it is."""
    return Spoiled(family.rows)


def oversampled(rng: Random, family: Family) -> Spoiled:
    """Adds a hundred near copies of one row, as a well-studied species has in any database."""
    source, letters = _any_sequence(rng, family.rows), family.foreign(rng, 2000)
    return _with_added(family, [_substitute(rng, source, 0.03, letters) for _ in range(100)])


def isoforms(rng: Random, family: Family) -> Spoiled:
    """Adds sixty near copies of one row, each with one or two stretches skipped or swapped."""
    source, letters = _any_sequence(rng, family.rows), family.foreign(rng, 2000)
    added = []
    for _ in range(60):
        isoform = source
        for _ in range(rng.randint(1, 2)):
            size = round(len(source) * rng.uniform(0.05, 0.25))
            start = rng.randint(0, len(isoform) - size)
            replacement = family.foreign(rng, rng.choice((0, size)))
            isoform = isoform[:start] + replacement + isoform[start + size :]
        added.append(_substitute(rng, isoform, 0.01, letters))
    return _with_added(family, added)


def short_copies(rng: Random, family: Family) -> Spoiled:
    """Adds a hundred nearly exact fragments of one row, a fifth to a half of its length."""
    source, letters = _any_sequence(rng, family.rows), family.foreign(rng, 2000)
    added = []
    for _ in range(100):
        size = round(len(source) * rng.uniform(0.2, 0.5))
        start = rng.randint(0, len(source) - size)
        added.append(_substitute(rng, source[start : start + size], 0.01, letters))
    return _with_added(family, added)


def strangers(rng: Random, family: Family) -> Spoiled:
    """Adds three unrelated rows: one shorter than the family's, one as long, and one far longer."""
    lengths = [int(family.length * factor) for factor in (0.4, 1, 4)]
    return _with_added(family, [family.foreign(rng, length) for length in lengths])


def many_strangers(rng: Random, family: Family) -> Spoiled:
    """Adds an unrelated row for each of the family's rows, and of the same length."""
    lengths = [len(residues(row)) for row in family.rows.values()]
    return _with_added(family, [family.foreign(rng, length) for length in lengths])


def two_families(rng: Random, family: Family) -> Spoiled:
    """Adds every row of another family."""
    return _with_added(family, [residues(row) for row in rng.choice(family.others).values()])


def partial(rng: Random, family: Family) -> Spoiled:
    """Cuts all rows but one or two to between a half and three quarters of the columns."""
    names, rows = rng.sample(list(family.rows), len(family.rows)), dict(family.rows)
    for name in names[rng.randint(1, 2) :]:
        size = int(family.width * rng.uniform(0.5, 0.75))
        start = rng.choice((0, family.width - size, rng.randrange(family.width - size)))
        rows[name] = _keep_columns(rows[name], start, size)
    return Spoiled(rows)


def staggered(rng: Random, family: Family) -> Spoiled:
    """Cuts every row to two thirds of the columns, so that none is whole."""
    size, rows = family.width * 2 // 3, {}
    for name, row in family.rows.items():
        rows[name] = _keep_columns(row, rng.randrange(family.width // 3 + 1), size)
    return Spoiled(rows)


def short(rng: Random, family: Family) -> Spoiled:
    """Keeps the short run of columns with the fewest gaps, and adds one long unrelated row."""
    size = 22 if family.is_protein else 55

    def gaps_from(start: int) -> int:
        return sum(row.count("-", start, start + size) for row in family.rows.values())

    start = min(range(max(1, family.width - size)), key=gaps_from)
    rows = {name: row[start : start + size] for name, row in family.rows.items()}
    return Spoiled(rows, {"x": family.foreign(rng, 400)})


def flanked(rng: Random, family: Family) -> Spoiled:
    """Gives a third of the rows two foreign flanks, each up to twice the family's length."""
    flanks = {}
    for number, name in enumerate(rng.sample(list(family.rows), len(family.rows))):
        left, right = (
            family.foreign(rng, rng.randint(0, 2 * family.length) * (number % 3 == 0))
            for _ in range(2)
        )
        flanks[name] = left, right
    return _with_flanks(family, flanks, 2 * family.length)


def long_rows(rng: Random, family: Family) -> Spoiled:
    """Gives two or three rows foreign flanks that make them three times as long."""
    flanks = {}
    for name in rng.sample(list(family.rows), rng.randint(2, 3)):
        total = 2 * len(residues(family.rows[name]))
        left = rng.randint(0, total)
        flanks[name] = family.foreign(rng, left), family.foreign(rng, total - left)
    return _with_flanks(family, flanks, 2 * family.width)


KINDS: dict[str, Callable[[Random, Family], Spoiled]] = {
    "clean": clean,
    "oversampled": oversampled,
    "isoforms": isoforms,
    "short-copies": short_copies,
    "strangers": strangers,
    "many-strangers": many_strangers,
    "two-families": two_families,
    "partial": partial,
    "staggered": staggered,
    "short": short,
    "flanked": flanked,
    "long-rows": long_rows,
}


def _any_sequence(rng: Random, rows: Rows) -> str:
    return residues(rng.choice(list(rows.values())))


def _substitute(rng: Random, sequence: str, rate: float, letters: str) -> str:
    """Replaces each residue, with probability `rate`, by one drawn from `letters`."""
    return "".join(old if rng.random() > rate else rng.choice(letters) for old in sequence)


def _keep_columns(row: str, start: int, size: int) -> str:
    """Turns all of a row but `size` columns from `start` into gaps."""
    return ("-" * start + row[start : start + size]).ljust(len(row), "-")


def _with_added(family: Family, sequences: list[str]) -> Spoiled:
    return Spoiled(family.rows, {f"x{number}": text for number, text in enumerate(sequences)})


def _with_flanks(family: Family, flanks: dict[str, tuple[str, str]], margin: int) -> Spoiled:
    """Adds `margin` columns on each side of the alignment, and puts the rows' flanks in them."""
    rows = {}
    for name, row in family.rows.items():
        left, right = flanks.get(name, ("", ""))
        rows[name] = left.lower().rjust(margin, "-") + row + right.lower().ljust(margin, "-")
    return Spoiled(rows)


def read_families(data: Path, all_families: bool) -> list[Family]:
    """Returns 24 protein and 12 RNA families, or all that have enough rows."""
    families = []
    for suite, usual in (("structures", slice(24)), ("rfam", slice(0, 24, 2))):
        references = read_folder(data / suite / "ref")
        names = [name for name, rows in references.items() if len(rows) >= MIN_FAMILY_ROWS]
        names = names if all_families else names[usual]
        if len(names) < 2:
            raise ValueError(f"{data / suite} has too few families of {MIN_FAMILY_ROWS} rows")
        for name in names:
            others = [references[other] for other in names if other != name]
            families.append(Family(name, references[name], others, suite == "structures"))
    return families


def generate(data: Path, output: Path, seed: str, all_families: bool = False) -> None:
    for family in read_families(data, all_families):
        for kind, spoil in KINDS.items():
            rng = Random(f"{kind} {family.name} {seed}")
            spoiled = spoil(rng, family)
            reference = {
                name: row
                for name, row in spoiled.reference.items()
                if len(residues(row)) >= MIN_ROW_RESIDUES
            }
            records = [*sequences_of(reference).items(), *spoiled.added.items()]
            rng.shuffle(records)
            write_family(output / kind, family.name, dict(records), reference)


def main() -> None:
    parser = parser_for(__doc__, DEFAULT_SEED)
    parser.add_argument("data", type=Path, help="the folder that holds structures/ and rfam/")
    parser.add_argument("output", type=Path, help="the folder to write the suites in")
    parser.add_argument(
        "--all-families",
        action="store_true",
        help=f"spoil every family of {MIN_FAMILY_ROWS} rows or more, not only 36 of them",
    )
    run(parser, generate)


if __name__ == "__main__":
    main()
