"""The data type and the symbols that a Nexus or MEGA file declares."""

from dataclasses import replace

from msa_cli.formats.records import Records
from msa_cli.formats.residues.dots import spelled_out
from msa_cli.formats.residues.kinds import nucleotide_kind
from msa_cli.model.alphabet import Kind

KINDS: dict[str, Kind] = {
    "dna": "dna", "rna": "rna", "nucleotide": "dna", "protein": "protein", "aminoacid": "protein",
    "standard": "text", "restriction": "text",
}  # fmt: skip


def as_declared(records: Records, data_type: str, gap: str, missing: str, match: str) -> Records:
    """Turns the file's own gap and missing symbols into `-` and `?`, and its match symbol into the
    first row's letter."""
    data_type = data_type.lower()
    kind = nucleotide_kind(records.rows) if data_type == "nucleotide" else None
    kind = kind or KINDS.get(data_type)
    # N and X already mean "unknown", so they are kept if they are the missing symbol.
    if missing.upper() in {"protein": ("X",), "text": (), None: ("N", "X")}.get(kind, ("N",)):
        missing = ""
    table = bytearray(range(256))
    for own, usual in ((missing, "?"), (gap, "-")):
        if len(own) == 1 and own.isascii() and own != "-":  # a gap, even if declared missing
            table[ord(own.lower())] = table[ord(own.upper())] = ord(usual)
    records = replace(records, rows=[row.translate(table) for row in records.rows], kind=kind)
    if len(match) != 1 or not match.isascii() or match in (gap, missing):
        return records
    if match.encode() in records.rows[0]:
        raise records.error(0, f"is the first row, so its '{match}' has nothing to match", match)
    return spelled_out(records, match.encode())
