"""`--codon`: translates genes for aligning, and maps the proteins' alignment back to bases."""

from itertools import combinations

import numpy as np

from msa_cli.aligners.frames import find_frames
from msa_cli.model import F32, I64, PROTEIN, U8, Bools, Encoded, InputError, Job, Layout, Sequences
from msa_cli.model.arrays import evenly_spaced, offsets_of
from msa_cli.model.coding import (
    STOP,
    Frame,
    Shift,
    codon_tables,
    meanings_of,
    words_between,
    words_of,
)
from msa_cli.model.names import listed
from msa_cli.model.wording import first_few, shorten

_MAX_GENES_NAMED = 10
_MAX_CODES_NAMED = 4


class Genes:
    """A family cut into codons, including the partial ones at the genes' ends and frameshifts.

    A partial codon at an end, and inserted bases, are no residue of the protein. They are put
    beside their neighbour afterwards, since an aligner might move an X away from it.
    """

    def __init__(self, genes: Sequences, given: list[Layout], genetic_code: int, job: Job) -> None:
        """`given` aligns the first genes, and so settles their frames."""
        meanings = meanings_of(genetic_code)
        self._encoded = encoded = genes.encoded
        known = _frames_in(given, genes, meanings)
        self.given = list(map(_by_codons, given))
        """The given alignments, with a column for each codon."""
        self._given_columns = np.concatenate([np.zeros(0, np.int32), *(g.columns for g in given)])
        better_codes = _better_codes(encoded, genetic_code)
        frames = find_frames(encoded, known, [*better_codes, genetic_code][0], job)

        self.flaws: list[dict[str, object]] = []
        """The report's entry for each gene that has a partial codon or an inner stop."""
        proteins, sizes, aligned = [], [], []
        partial, shifted, stopped = [], [], []
        for row, (name, gene, frame) in enumerate(zip(genes.names, encoded, frames, strict=True)):
            cuts = frame.cuts(len(gene))
            letters = meanings[words_between(words_of(gene), cuts)]
            is_new = row >= len(known)
            sizes.append(np.diff(cuts))
            aligned.append(_are_residues(frame, cuts) if is_new else np.ones(len(letters), bool))
            proteins.append(letters[aligned[-1]].tobytes())
            stops = np.flatnonzero(letters[:-1] == STOP)
            if len(stops):
                stopped.append(f"'{shorten(name)}' at codon {stops[0] + 1}")
            if is_new and frame.shifts:
                shifted.append(f"'{shorten(name)}' at base {frame.shifts[0].start + 1}")
            if is_new and (frame.lead or sizes[-1][-1] < 3):
                partial.append(name)
            if is_new and (len(stops) or (sizes[-1] < 3).any()):
                self.flaws.append(_described(name, frame, cuts, stops))
        self.proteins = Sequences(genes.headers, proteins, PROTEIN)
        self._sizes, self._aligned = np.concatenate(sizes), np.concatenate(aligned)
        self._offsets = offsets_of(list(map(len, sizes)))
        self._leading = self._offsets[:-1][~self._aligned[self._offsets[:-1]]]
        # Each codon belongs to its own residue, or else to the residue beside it.
        self._residues = offsets_of(self._aligned)[1:] - 1
        self._residues[self._leading] += 1
        if warning := _warning(partial, shifted, stopped, better_codes):
            job.monitor.warn(warning)

    @property
    def residue_of_each_base(self) -> I64:
        return self._residues.repeat(self._sizes)

    def for_each_base(self, values: F32) -> F32:
        """Give each base the value of its residue in the proteins."""
        return np.asarray(values[self.residue_of_each_base])

    def by_bases(self, proteins: Layout, columns: I64) -> tuple[Layout, I64]:
        """Return the genes' layout for the proteins' layout, and the base columns that these
        protein `columns` become."""
        places, moved = self._place_codons(proteins)
        starts = offsets_of(self._sizes)
        firsts = 3 * places - starts[:-1]
        firsts[self._leading] += 3 - self._sizes[self._leading]
        bases = firsts.repeat(self._sizes) + np.arange(starts[-1])
        old = len(self._given_columns)
        bases[:old] += self._given_columns % 3 - bases[:old] % 3
        damaged = np.flatnonzero(self._aligned & (self._sizes < 3) & (starts[:-1] >= old))
        width = 3 * int(moved[-1])
        if len(damaged):
            _fit_partial_codons(
                bases, self._encoded.codes, width, starts[damaged], self._sizes[damaged]
            )
        layout = Layout(bases.astype(np.int32), self._encoded.offsets, width)
        return layout, (3 * moved[columns][:, None] + np.arange(3)).ravel()

    def _place_codons(self, proteins: Layout) -> tuple[I64, I64]:
        """Return each codon's column, and where each protein column moved, ending in the new width.
        A partial codon that is no residue gets a new column unless its row has a gap there."""
        places = proteins.columns[self._residues].astype(np.int64)
        sides = (~self._aligned).astype(np.int64)
        sides[self._leading] = -1
        following = np.append(proteins.columns[1:], 0)
        following[proteins.offsets[1:] - 1] = proteins.width
        crowded = np.where(sides < 0, places == 0, following[self._residues] == places + sides)
        added = np.zeros(proteins.width + 1, bool)
        added[(places + np.maximum(sides, 0))[crowded & (sides != 0)]] = True
        moved = np.arange(proteins.width + 1) + np.cumsum(added)
        # Beside a column that another row needed, a row with room keeps to the old ones.
        return np.where(crowded, moved[places] + sides, moved[places + sides]), moved


def _are_residues(frame: Frame, cuts: I64) -> Bools:
    are: Bools = np.diff(cuts) == 3
    are[np.searchsorted(cuts, [shift.start for shift in frame.shifts if not shift.inserted])] = True
    return are if are.any() else ~are


def _fit_partial_codons(columns: I64, codes: U8, width: int, starts: I64, sizes: I64) -> None:
    """Move what is left of each damaged codon to those of its columns that it matches best."""
    bases = np.minimum(codes, 4)
    counts = np.bincount(5 * columns + bases, minlength=5 * width).reshape(width, 5)
    remains = list(map(slice, starts, starts + sizes))
    for own in remains:
        counts[columns[own], bases[own]] -= 1
    for own in remains:
        choices = columns[own][0] + np.array(list(combinations(range(3), len(bases[own]))))
        columns[own] = choices[counts[choices, bases[own]].sum(axis=1).argmax()]


def _frames_in(given: list[Layout], genes: Sequences, meanings: U8) -> list[Frame]:
    """Read each row's frame from its columns, and refuse an alignment that ignores codons."""
    frames = []
    for row, columns in enumerate(layout[row] for layout in given for row in range(len(layout))):
        cuts = np.append(np.flatnonzero(np.diff(columns // 3, prepend=-1)), len(columns))
        sizes = np.diff(cuts)
        shifts = tuple(
            Shift(int(cuts[codon]), int(sizes[codon]), inserted=False)
            for codon in np.flatnonzero(sizes[1:-1] < 3) + 1
        )
        frames.append(Frame(int(sizes[0]) % 3, shifts))
        if (sizes == 3).all():
            continue
        words = words_of(genes.encoded[row])
        stops, unshifted_stops = (
            np.count_nonzero(meanings[words_between(words, each)[:-1]] == STOP)
            for each in (cuts, Frame(frames[-1].lead).cuts(len(columns)))
        )
        if (sizes[:-1] + sizes[1:] == 3).any() or (stops > 1 and not unshifted_stops):
            raise InputError(
                f"a gap breaks the frame of '{genes.names[row]}'; --codon needs aligned codons, "
                "so align those sequences with --codon first"
            )
    if any(layout.width % 3 for layout in given):
        raise InputError(
            "the alignment's length is not whole codons; align its sequences with --codon first"
        )
    return frames


def _by_codons(layout: Layout) -> Layout:
    codons = layout.columns // 3
    firsts = np.diff(codons, prepend=-1) != 0
    firsts[layout.offsets[:-1]] = True
    return Layout(codons[firsts], offsets_of(firsts)[layout.offsets], layout.width // 3)


def _better_codes(genes: Encoded, genetic_code: int) -> list[int]:
    """Return the genetic codes that open a reading frame in most genes, if the chosen code gives
    them several stops in every frame. Such stops must not pass for frameshifts."""
    sample = [words_of(genes[row])[2, :-1] for row in evenly_spaced(len(genes), 50)]

    def fewest_stops(codons: U8, code: int) -> int:
        are_stops = meanings_of(code)[codons] == STOP
        return min(int(are_stops[lead::3].sum()) for lead in range(3))

    broken = [codons for codons in sample if fewest_stops(codons, genetic_code) > 1]
    if 2 * len(broken) <= len(sample):
        return []
    # A few codes have no codon that always stops, so any gene would pass.
    codes = [code for code in codon_tables() if STOP in meanings_of(code)]
    opened = [sum(not fewest_stops(codons, code) for codons in broken) for code in codes]
    return [c for c, n in zip(codes, opened, strict=True) if n == max(opened) > len(sample) / 2]


def _described(name: str, frame: Frame, cuts: I64, stops: I64) -> dict[str, object]:
    return {
        "name": name,
        "frame": frame.lead + 1,
        "trailing": int(cuts[-1] - cuts[-2]) % 3,
        "shifts": [
            {"position": start + 1, "change": size if inserted else size - 3}
            for start, size, inserted in frame.shifts
        ],
        "stops": (cuts[stops] + 1).tolist(),
    }


def _warning(partial: list[str], shifted: list[str], stopped: list[str], codes: list[int]) -> str:
    parts = []
    if shifted:
        parts.append(f"bridged a frameshift in {first_few(shifted, _MAX_GENES_NAMED)}")
    if partial:
        parts.append(f"a partial codon starts or ends {listed(partial)}")
    if stopped:
        advice = "check the strand and --genetic-code"
        if codes:
            advice = f"try --genetic-code {' or '.join(map(str, codes[:_MAX_CODES_NAMED]))}"
        parts.append(
            f"a stop codon interrupts {first_few(stopped, _MAX_GENES_NAMED)} "
            f"(unless it is a pseudogene or has UTRs, {advice})"
        )
    return "; ".join([*parts, "--report lists the frames"]) if parts else ""
