"""Reads a reference's annotation: GFF3 here, and GenBank or EMBL by `feature_table.py`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from msa_cli.formats.evidence.feature_table import parse_feature_table
from msa_cli.formats.files.source import read_text, source_name
from msa_cli.model import InputError, Monitor, Sequences
from msa_cli.model.genes import Cds, Exon, GeneTable
from msa_cli.model.wording import shorten

_NUMBER = re.compile(r"[0-9]{1,18}")
_ATTRIBUTE = re.compile(r'([^\s;="]+)(?:=([^;]*)| "([^"]*)")')
"""GFF3 has key=value, and GTF has key "value"."""
_NAME_KEYS = ("gene_name", "gene", "Name", "locus_tag", "product", "gene_id", "ID", "Parent")
_IRREGULAR_KEYS = ("exception", "transl_except", "partial", "start_range", "end_range")


class _Feature(NamedTuple):
    number: int
    contig: str
    kind: str
    fields: list[str]
    attributes: dict[str, str]


def read_genes(path: str) -> GeneTable:
    return parse_genes(read_text(path), source_name(path))


def genes_for(path: str | None, reference: Sequences, monitor: Monitor) -> GeneTable | None:
    """The annotation in the named file, or else the one that came with the reference."""
    if path is not None:
        return read_genes(path)
    if not (reference.features and reference.alphabet.is_nucleotide):
        return None
    try:
        table = parse_feature_table(*reference.features)
    except InputError as error:
        monitor.warn(f"{error}; the file's genes are not used")
        return None
    table.cds[:] = [cds for cds in table.cds if cds.contig in reference.names]
    return table._replace(is_implied=True) if table.cds else None


def parse_genes(text: str, source: str) -> GeneTable:
    is_flat_file = re.search(r"^[ \t]*(LOCUS |FH +Key|FT {3}\S)", text, re.MULTILINE)
    table = parse_feature_table(text, source) if is_flat_file else _parse_gff(text, source)
    if not table.cds:
        raise InputError(f"{source}: has no CDS, so it says nothing of reading frames")
    return table


def _parse_gff(text: str, source: str) -> GeneTable:
    table = GeneTable(source, [], {}, set())
    features = list(_features(text, table))
    by_id = {each.attributes["ID"]: each for each in features if "ID" in each.attributes}
    # Nextclade's older files call their coding sequences genes.
    kind = "cds" if any(each.kind == "cds" for each in features) else "gene"
    groups: dict[tuple[str, str | int], list[_Feature]] = defaultdict(list)
    for feature in features:
        own, parent = feature.attributes, by_id.get(feature.attributes.get("Parent", ""))
        if own.get("Is_circular", "").lower() == "true":
            table.circles.add(feature.contig)
        if feature.kind == kind and not own.keys() & {"pseudo", "pseudogene"}:
            # A transcript has one CDS, whose lines may differ in ID. A virus's gene has several.
            is_spliced = parent and parent.kind in ("mrna", "transcript")
            key = own["Parent"] if is_spliced else own.get("ID", own.get("transcript_id"))
            groups[feature.contig, key or feature.number].append(feature)
    table.cds.extend(_cds_of(lines, by_id, source) for lines in groups.values())
    return table


def _features(text: str, table: GeneTable) -> Iterator[_Feature]:
    """Yields the lines of features, and notes the contigs' declared lengths in the table."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        place, words = f"{table.source}, line {number}", line.split()
        if line.startswith("##FASTA"):
            return
        is_region = words[:1] == ["##sequence-region"] and words[2:3] == ["1"]
        if is_region and _NUMBER.fullmatch(words[-1]):
            table.lengths[unquote(words[1])] = int(words[-1]), place
        if not line or line.lstrip('"').startswith("#"):
            continue
        fields = [each.strip() for each in line.split("\t", 8)]
        fields = fields if len(fields) >= 8 else line.split(None, 8)
        if len(fields) < 8 or not all(map(_NUMBER.fullmatch, fields[3:5])):
            raise InputError(
                f"{place}: '{shorten(line)}' is not a GFF3 line of nine fields, with a start and "
                "an end as the fourth and fifth; give GFF3 or GenBank"
            )
        pairs = _ATTRIBUTE.findall("".join(fields[8:]))
        attributes = {key: unquote(plain or quoted).strip(' \t"') for key, plain, quoted in pairs}
        yield _Feature(number, unquote(fields[0]), fields[2].lower(), fields, attributes)


def _cds_of(lines: list[_Feature], by_id: dict[str, _Feature], source: str) -> Cds:
    exons = {line.number: _exon_of(line, source) for line in lines}
    strands = {exon.is_reverse for exon in exons.values()}
    own, place = lines[0].attributes, f"{source}, line {lines[0].number}"
    # Only a gene that is spliced from far apart, or across the origin, needs the file's order.
    if len(strands) == 1 and "trans-splicing" not in own.get("exception", "") and "part" not in own:
        lines = sorted(lines, key=lambda line: exons[line.number], reverse=strands.pop())
    if not _NUMBER.fullmatch(code := own.get("transl_table", "0")):
        raise InputError(f"{place}: transl_table is '{shorten(code)}', not a number")
    phase = lines[0].fields[7]
    if phase == ".":
        phase = {"2": "1", "3": "2"}.get(own.get("codon_start", ""), "0")
    return Cds(
        _name_of(lines[0], by_id),
        lines[0].contig,
        [exons[line.number] for line in lines],
        int(phase),
        int(code) or None,
        any(key in line.attributes for line in lines for key in _IRREGULAR_KEYS),
        place,
    )


def _exon_of(feature: _Feature, source: str) -> Exon:
    start, stop, _, strand, phase = feature.fields[3:8]
    if not 1 <= int(start) <= int(stop):
        problem = f"runs from {start} to {stop}, but positions count from 1 and rise"
    elif strand not in ("+", "-"):
        problem = f"has the strand '{shorten(strand)}', not + or -"
    elif phase not in (".", "0", "1", "2"):
        problem = f"has the phase '{shorten(phase)}', not 0, 1 or 2"
    else:
        return Exon(int(start) - 1, int(stop), strand == "-")
    raise InputError(f"{source}, line {feature.number}: the CDS {problem}")


def _name_of(feature: _Feature, by_id: dict[str, _Feature]) -> str:
    """A CDS with no name of its own takes its transcript's, or its gene's."""
    parent = by_id.get(feature.attributes.get("Parent", ""), feature)
    grandparent = by_id.get(parent.attributes.get("Parent", ""), parent)
    for keys in (_NAME_KEYS[:4], _NAME_KEYS[4:]):
        for each in (feature, grandparent, parent):
            if name := next(filter(None, map(each.attributes.get, keys)), None):
                return name
    return f"CDS_{feature.fields[3]}"
