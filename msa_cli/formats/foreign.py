"""Formats of the field that msa does not read, so that it can say what a file is."""

import re

from msa_cli.model import InputError

_AS_FASTA = "convert its sequences to FASTA"
_SAMTOOLS = "convert it with 'samtools fasta'"
_BCFTOOLS = "make sequences of it with 'bcftools consensus'"
_NO_SEQUENCES = "give the sequences themselves"
_HITS = "save the hits as FASTA"

_BINARY = {
    b"BAM\x01": ("BAM", _SAMTOOLS),
    b"CRAM": ("CRAM", _SAMTOOLS),
    b"BCF\x02": ("BCF", _BCFTOOLS),
    b".scf": ("an SCF trace", _AS_FASTA),
    b".sff": ("SFF", _AS_FASTA),
    b"\x43\x27\x41\x1a": ("2bit", "convert it with twoBitToFa"),
    b"\x09\x00\x00\x00\x0eSnapGene": ("a SnapGene file", _AS_FASTA),
    b"\x89HDF": ("HDF5 or FAST5", _AS_FASTA),
    b"\x8bPOD": ("POD5", "call its bases first"),
    b"NCBI.sra": ("an SRA archive", "convert it with fasterq-dump"),
    b"\x89PNG": ("a picture (PNG)", _NO_SEQUENCES),
    b"\xff\xd8\xff": ("a picture (JPEG)", _NO_SEQUENCES),
}
_COMMENTS = r"(?>(?:#.*\n\s*)*)"
_FIELD = r"[^\t\n]*\t"
_TEXT = {
    rf"@(HD|SQ|RG|PG)\t|({_FIELD}\d+\t){{2}}\d+\t(\*|(\d+[MIDNSHP=X])+)\t": ("SAM", _SAMTOOLS),
    r"##fileformat=VCF|#CHROM\tPOS": ("VCF", _BCFTOOLS),
    rf"##gff-version|{_COMMENTS}({_FIELD}){{3}}\d+\t\d+\t{_FIELD}[-+.?]\t[012.]\t": (
        "GFF or GTF annotation",
        "extract the sequences with gffread",
    ),
    rf"{_FIELD}(\d+\t){{3}}[-+]\t{_FIELD}(\d+\t){{5}}": ("PAF", _NO_SEQUENCES),
    rf"track name=|chr\w+\t\d\d+\t\d\d+\s|{_FIELD}\d+\t\d+\t{_FIELD}{_FIELD}[-+]\s": (
        "BED",
        "extract the sequences with 'bedtools getfasta'",
    ),
    rf"{_COMMENTS}\d+ \S+ \d+ \d+ \S+ \d+ \d+ [-+] -?\d+\n": ("AXT", "convert it to MAF"),
    r"psLayout version": ("PSL", _NO_SEQUENCES),
    r"H\tVN:Z:|(S\t\S+\t[ACGTNacgtn*]+\b.*\n){2}": ("a GFA graph", _AS_FASTA),
    r"AS \d+ \d+\s+CO ": ("an ACE assembly", _AS_FASTA),
    r"HMMER[23][/.]|HHsearch \d": ("a profile HMM", "give the alignment that it was built from"),
    r"INFERNAL1": ("a covariance model", "give the alignment that it was built from"),
    r"# (\w*hmm\w+|cm\w+) :: ": ("a HMMER or Infernal report", "save its alignment with -A"),
    r"Query +.*\nMatch_columns": ("an HH-suite report", "save its alignment with -oa3m"),
    r"(# )?(T?BLAST[NPX]|PSIBLAST) \d+\.\d|(?s:<\?xml.*<Blast)": ("a BLAST report", _HITS),
    rf"{_FIELD}{_FIELD}[\d.]+\t(\d+\t){{7}}\S+\t *[\d.]+(\n|$)": ("a table of BLAST hits", _HITS),
    r"Distance Matrix\n-+\n": ("a report of EMBOSS's distmat", "give the alignment itself"),
    r"1\n +\d+\n +[\d.]+\n +1\. ": ("MAFFT's hat2 distances", "give the alignment itself"),
    r"MEME version": ("MEME motifs", _NO_SEQUENCES),
    r"(Seq-entry|Bioseq(-set)?|Seq-submit) ::=": ("NCBI's ASN.1", _AS_FASTA),
    r"!![AN]A_SEQUENCE": ("GCG's single-sequence format", "convert it with seqret"),
    r"(?i:xread|nstates)\s": ("Hennig86 or TNT", _AS_FASTA),
    r"(?i:<!doctype html|<html)": ("a web page", "download the file itself, not the page about it"),
    r"version https://git-lfs": ("a Git LFS pointer", "fetch the file with 'git lfs pull'"),
    r"<\?xml|<(phyloxml|nex:nexml|seqXML|uniprot|beast)\b": ("XML", _AS_FASTA),
    r"(\[\s*)?\{\s*\"": ("JSON", _AS_FASTA),
    r"(\[[^]]*\]\s*)?\([^>,]*,[^>;]*+;\s*$": (
        "a Newick tree",
        "give the sequences, and the tree with --guide-tree",
    ),
}
_SAMPLE = 1 << 14


def refuse_known_binary(data: bytes, source: str) -> None:
    for magic, (name, advice) in _BINARY.items():
        if data.startswith(magic):
            raise _refusal(source, name, advice)


def refuse_known_text(text: str, source: str) -> None:
    start = text.lstrip()[:_SAMPLE]
    if "\n##FASTA" in text:  # GFF that ends with its sequences
        return
    for signature, (name, advice) in _TEXT.items():
        if re.match(signature, start):
            raise _refusal(source, name, advice)


def _refusal(source: str, name: str, advice: str) -> InputError:
    return InputError(f"{source}: is {name}, which msa does not read; {advice}")
