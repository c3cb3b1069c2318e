"""Sanger traces in ABIF (`.ab1`): the bases and qualities that the sequencer called."""

import io
import os
import re
import warnings

from Bio import SeqIO

from msa_cli.model import InputError

_SUFFIXES = r"(?i)(\.(ab1|abi|ab|gz|bz2|xz))+$"
_MAX_QUALITY = 93


def trace_as_fastq(data: bytes, source: str, is_named: bool) -> str:
    """Converts a trace to FASTQ text. The record is named after its file if there is one, since the
    two traces of a sample may share a name."""
    damaged = InputError(f"{source}: the trace is cut off or damaged; copy or export it again")
    try:
        with warnings.catch_warnings(action="ignore"):
            record = SeqIO.read(io.BytesIO(data), "abi")
        tags = record.annotations["abif_raw"]
        bases, qualities = (bytes(tags.get(tag) or b"") for tag in ("PBAS2", "PCON2"))
    except Exception:  # Biopython lets through whatever a bad offset or count leads to
        raise damaged from None
    if not bases:
        raise InputError(f"{source}: the trace has no called bases; call them first")
    if not bases.isalpha() or len(qualities) not in (0, len(bases)):
        raise damaged
    name = re.sub(_SUFFIXES, "", os.path.basename(source)) if is_named else record.id
    scores = "".join(chr(33 + min(score, _MAX_QUALITY)) for score in qualities)
    return f"@{'_'.join(name.split())}\n{bases.decode()}\n+\n{scores or '!' * len(bases)}\n"
