"""Which format a text is in, judged by how it starts."""

import re

# These have lines that start with '>' too.
_LIKE_FASTA = {
    "PIR": r">(P1|F1|D[LC13]|R[LC]|N[13]|XX);.*\n[^*]*\*",
    "FASTQ": r"@.*\n([A-Za-z.*-]+\n)+\+",
}
_UNLIKE_FASTA = {
    "Clustal": r"CLUSTAL|.*multiple sequence alignment",
    "Stockholm": r"# ?STOCKHOLM",
    "Nexus": r"(?i)#NEXUS",
    "MSF": r"!![AN]A_MULTIPLE_ALIGNMENT|PileUp|(?s:.*)\bMSF: *\d+",
    "Phylip": r"\d+[ \t]+\d+\b",
    "GenBank": r"LOCUS ",
    "EMBL": r"ID   ",
}


def sniff_format(text: str) -> str:
    """The format's name. Anything unknown is left for the FASTA parser to explain."""
    text = text.lstrip()
    has_header = text.startswith(">") or "\n>" in text
    signatures = _LIKE_FASTA if has_header else _LIKE_FASTA | _UNLIKE_FASTA
    return next((name for name, start in signatures.items() if re.match(start, text)), "FASTA")
