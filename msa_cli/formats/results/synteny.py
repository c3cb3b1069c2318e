"""Writes collinear blocks as MAF, XMFA, TSV or a figure, and names genomes after their files."""

import os
from collections.abc import Iterable, Iterator, Sequence

from msa_cli.formats.files.destination import COMPRESSED_SUFFIXES
from msa_cli.formats.files.source import source_name
from msa_cli.formats.write import FIGURE_FORMATS
from msa_cli.model import Monitor
from msa_cli.model.blocks import Synteny
from msa_cli.model.names import as_words

_XMFA_LINE = 80


def genome_names(paths: Sequence[str]) -> list[str] | None:
    """Names each genome after its file, without suffixes, and with as many folders as tell them
    apart. Returns None for a single file, whose records are the genomes."""
    if len(paths) == 1:
        return None
    parts = []
    for path in paths:
        whole = os.fsencode(os.path.abspath(source_name(path))).decode(errors="replace")
        stem, suffix = os.path.splitext(whole)
        stem = os.path.splitext(stem)[0] if suffix.lower() in COMPRESSED_SUFFIXES else stem
        parts.append(stem.split(os.sep))
    for depth in range(1, max(map(len, parts))):
        if len(set(names := ["_".join(each[-depth:]) for each in parts])) == len(paths):
            return names
    return [each[-1] for each in parts]


def _maf(synteny: Synteny) -> Iterator[bytes]:
    """Writes MAF, in which a start counts from 0 along the row's own strand."""
    sources = [source.encode() for source in synteny.genomes.sources]
    longest, sizes = max(map(len, sources)), list(map(len, synteny.genomes.contigs.residues))
    digits = len(str(max(sizes)))
    heading = b"s %%-%ds %%%dd %%%dd %%c %%%dd %%b\n" % (longest, digits, digits, digits)
    yield b"##maf version=1 program=msa\n"
    # A reader takes a source's first dot for the end of the genome's name, unless it is told.
    if any("." in name for name in synteny.genomes.names):
        yield "".join(f"# genome {name}\n" for name in synteny.genomes.names).encode()
    yield b"\n"
    for block in synteny.blocks:
        lines = [b"a\n"]
        for (contig, start, stop, reverse), row in zip(block.places(), block.text, strict=True):
            size, strand = sizes[contig], b"+-"[reverse]
            first = size - stop if reverse else start
            lines.append(heading % (sources[contig], first, stop - start, strand, size, row.data))
        yield b"".join([*lines, b"\n"])


def _xmfa(synteny: Synteny) -> Iterator[bytes]:
    """Writes XMFA. As in Mauve, positions count from 1 along a genome's concatenated contigs."""
    genomes = synteny.genomes
    owners, before = genomes.owners.tolist(), genomes.contig_starts.tolist()
    yield b"#FormatVersion Mauve1\n"
    for number, name in enumerate(genomes.names, 1):
        entry = "#Sequence1Entry\t1\n" if len(genomes.names) == 1 else ""
        yield f"#Sequence{number}File\t{name}\n{entry}#Sequence{number}Format\tFastA\n".encode()
    for block in synteny.blocks:
        lines = []
        for (contig, start, stop, reverse), row in zip(block.places(), block.text, strict=True):
            owner, shift, letters = owners[contig], before[contig], row.tobytes()
            place = f"{owner + 1}:{shift + start + 1}-{shift + stop} {'+-'[reverse]}"
            lines.append(f"> {place} {genomes.names[owner]}".encode())
            lines += [letters[at : at + _XMFA_LINE] for at in range(0, len(letters), _XMFA_LINE)]
        yield b"\n".join([*lines, b"=\n"])


def _tsv(synteny: Synteny) -> Iterator[bytes]:
    genomes = synteny.genomes
    names = zip(genomes.owners.tolist(), as_words(genomes.contigs.names), strict=True)
    sources = [f"{genomes.names[owner]}\t{contig}" for owner, contig in names]
    yield b"block\tgenome\tcontig\tstart\tend\tstrand\n"
    for number, block in enumerate(synteny.blocks, 1):
        yield "".join(
            f"{number}\t{sources[contig]}\t{start + 1}\t{stop}\t{'+-'[reverse]}\n"
            for contig, start, stop, reverse in block.places()
        ).encode()


_WRITERS = {"maf": _maf, "xmfa": _xmfa, "tsv": _tsv}
SYNTENY_FORMATS = (*_WRITERS, *FIGURE_FORMATS)


def write_synteny(synteny: Synteny, format_name: str, monitor: Monitor) -> Iterable[bytes]:
    if format_name in _WRITERS:
        return _WRITERS[format_name](synteny)
    from msa_cli.render.figure import draw_synteny

    return [draw_synteny(synteny, format_name, monitor)]
