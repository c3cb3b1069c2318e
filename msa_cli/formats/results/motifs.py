"""Writes motifs and their sites as text, TSV, MEME's format or SVG."""

from collections.abc import Callable, Iterator

from msa_cli.model.motif import Discovery, Site
from msa_cli.render.text import printable, tsv_cell
from msa_cli.scores.conservation import shown_letters


def _text(discovery: Discovery) -> Iterator[str]:
    if not discovery.motifs:
        yield "No significant motif.\n"
    for number, motif in enumerate(discovery.motifs, 1):
        rows = [Site._fields, *(_cells(site, printable) for site in motif.sites)]
        name, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        yield ("\n" if number > 1 else "") + f"{motif.title(number)}\n\n"
        for first, *middle, letters in rows:
            yield "  ".join([first.ljust(name), *map(str.rjust, middle, widths), letters]) + "\n"


def _tsv(discovery: Discovery) -> Iterator[str]:
    yield "\t".join(["motif", *Site._fields]) + "\n"
    for number, motif in enumerate(discovery.motifs, 1):
        for site in motif.sites:
            yield "\t".join([str(number), *_cells(site, tsv_cell)]) + "\n"


def _cells(site: Site, spelled: Callable[[str], str]) -> tuple[str, ...]:
    score = f"{site.score:.2f}"
    return spelled(site.name), str(site.start), str(site.end), site.strand, score, site.site


def _meme(discovery: Discovery) -> Iterator[str]:
    """Writes MEME's minimal format, whose letters are in alphabetical order."""
    letters = shown_letters(discovery.alphabet)[: discovery.alphabet.standard]
    order = sorted(range(len(letters)), key=letters.__getitem__)
    yield f"MEME version 4\n\nALPHABET= {''.join(sorted(letters))}\n\n"
    if discovery.alphabet.is_nucleotide:
        yield f"strands: {'+ -' if discovery.both_strands else '+'}\n\n"
    shares = (f"{letters[code]} {discovery.background[code]:.6f}" for code in order)
    yield f"Background letter frequencies\n{' '.join(shares)}\n\n"
    for number, motif in enumerate(discovery.motifs, 1):
        yield (
            f"MOTIF {number} {motif.consensus}\nletter-probability matrix: alength= {len(letters)} "
            f"w= {motif.alignment.width} nsites= {len(motif.sites)} E= {motif.evalue}\n"
        )
        for column in motif.frequencies[:, order]:
            yield " ".join(f"{share:.6f}" for share in column) + "\n"
        yield "\n"


def _svg(discovery: Discovery) -> Iterator[str]:
    from msa_cli.render.figure.logo import motifs_svg

    yield motifs_svg(discovery.motifs)


MOTIF_WRITERS = {"text": _text, "tsv": _tsv, "meme": _meme, "svg": _svg}
