"""Lays an annotation's genes on their reference, and refuses one that does not fit it."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from msa_cli.model import DNA, U8, InputError, Monitor, Sequences, UsageError
from msa_cli.model.coding import meanings_of
from msa_cli.model.genes import UNKNOWN_LENGTH, Cds, Gene, GeneTable, Reference
from msa_cli.model.names import listed

_MIN_CODONS_PER_STOP = 100
"""More stops than this mean a wrong frame, which has about one in 21 codons. Fewer may be read
through, or be slips of the sequencer."""


def contig_named(name: str, headers: Sequence[str]) -> int | None:
    """Finds the header that an annotation means, even if only one of them gives a version, or the
    header has the accession among other words."""

    def words(header: str) -> list[str]:
        return [_without_version(word) for word in re.split(r"[\s|]+", header)]

    tests: tuple[Callable[[str], bool], ...] = (
        lambda header: name in (header, *header.split()[:1]),
        lambda header: words(header)[0] == _without_version(name),
        lambda header: _without_version(name) in words(header) and not name.isdigit(),
    )
    return next((k for test in tests for k, header in enumerate(headers) if test(header)), None)


def _without_version(accession: str) -> str:
    return re.sub(r"\.[0-9]+$", "", accession)


def named_contigs(table: GeneTable, headers: Sequence[str], advice: str = "") -> dict[str, int]:
    """The header of each of the annotation's contigs that has one, of which there must be some."""
    found = {
        name: contig_named(name, headers) for name in dict.fromkeys(c.contig for c in table.cds)
    }
    if known := {name: number for name, number in found.items() if number is not None}:
        return known
    first, names = table.cds[0], [(header.split() or [""])[0] for header in headers]
    raise InputError(
        f"{first.place}: annotates {listed([first.contig])}, but the reference is {listed(names)}; "
        f"{advice or 'if they are the same sequence, give them one name'}"
    )


def genes_of_a_row(given: Sequences, table: GeneTable, monitor: Monitor) -> tuple[int, list[Gene]]:
    """The first of the given rows that the table annotates, and its genes."""
    contigs = named_contigs(table, given.headers)
    row = min(contigs.values())
    own = {name: 0 for name, number in contigs.items() if number == row}
    return row, genes_on(
        Reference.whole(given.names[row], given.residues[row]), table, own, monitor
    )


def genes_on(
    reference: Reference,
    table: GeneTable,
    contigs: dict[str, int],
    monitor: Monitor,
    genetic_code: int | None = None,
) -> list[Gene]:
    """`contigs` gives the reference's contig for each name in the table that matters."""
    for name, (length, place) in table.lengths.items():
        own = reference.lengths[contigs[name]] if name in contigs else length
        if own not in (length, UNKNOWN_LENGTH):
            raise InputError(
                f"{place}: {listed([name])} has {length:,} bases here, but {own:,} in the "
                "reference; is this the annotation of another version?"
            )
    codes, genes, stopped, misfits = DNA.encode(reference.letters + b"N"), [], [], []
    for cds in (each for each in table.cds if each.contig in contigs):
        code = genetic_code or cds.genetic_code or 1
        try:
            gene = _laid(cds, reference, contigs[cds.contig], cds.contig in table.circles, code)
            stopped += [cds] * (not cds.is_irregular and _has_stops(cds, gene, codes, code))
            genes.append(gene)
        except InputError as error:
            if not table.is_implied:
                raise
            misfits.append(error)
    if misfits:
        monitor.warn(f"{misfits[0]}; {len(misfits):,} such CDS left out")
    if stopped:
        monitor.warn(
            f"{stopped[0].place}: the reference has a stop codon inside "
            f"{listed([cds.name for cds in stopped])}; the frame is taken to go on"
        )
    return genes


def _laid(cds: Cds, reference: Reference, contig: int, is_circle: bool, code: int) -> Gene:
    length, name = reference.lengths[contig], listed([cds.name])
    if (end := max(exon.stop for exon in cds.exons)) > length * (1 + is_circle):
        raise InputError(f"{cds.place}: {name} ends at {end:,}, but the reference at {length:,}")
    parts = [
        np.arange(start, stop)[:: -1 if back else 1] % length for start, stop, back in cds.exons
    ]
    positions = np.concatenate(parts)[cds.phase :]
    is_reverse = np.repeat([exon.is_reverse for exon in cds.exons], list(map(len, parts)))
    whole = len(positions) // 3 * 3
    # A gene may run off the end of its contig, and a stop codon may be completed by a poly-A tail.
    if whole < len(positions) and not (cds.is_irregular or positions[-1] in (0, length - 1)):
        raise InputError(f"{cds.place}: {name} has {len(positions):,} bases, so not whole codons")
    try:
        meanings = meanings_of(code)
    except UsageError as error:
        raise InputError(f"{cds.place}: {error}") from None
    indexes = reference.indexes_of(contig, positions[:whole])
    return Gene(cds.name, indexes, is_reverse[cds.phase :][:whole], meanings)


def _has_stops(cds: Cds, gene: Gene, codes: U8, code: int) -> bool:
    protein = gene.translated(gene.bases_in(codes))[:-1]
    if (stops := protein.count("*")) > max(1, len(protein) / _MIN_CODONS_PER_STOP):
        raise InputError(
            f"{cds.place}: {listed([cds.name])} has {stops:,} inner stop codons "
            f"in the reference, under genetic code {code}; check its positions and transl_table"
        )
    return bool(stops)
