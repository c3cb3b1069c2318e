import bz2
import gzip
import lzma
import subprocess
import sys

import pytest
from Bio import SeqIO

from msa_cli.formats.read import Reading, read_alignment, read_sequence_sets, read_sequences
from msa_cli.model.errors import InputError
from tests.support import DATA, environment, fasta

CLEAN = ">a café 1\nMKVLAAGIVE\nLLQ\n>b|2\nmkiLE*\n"


@pytest.fixture
def saved(tmp_path):
    def save(*contents):
        paths = [tmp_path / f"in{number}.fa" for number in range(1, len(contents) + 1)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(map(str, paths))

    return save


AS_PEOPLE_SAVE_IT = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "cp1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 2),
    "no last newline": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\n \t\n"),
    "comments": "; one\n# two\n" + CLEAN.replace("\n", "\n; note > this\n#\n"),
    "title": "My favourite proteins, 2024\n" + CLEAN,
    "title that names a format": "CLUSTAL input\n" + CLEAN,
    "indented": "  " + CLEAN.replace("\n", "\n  "),
    "space after >": CLEAN.replace(">", "> "),
    "spaces": CLEAN.replace("VL", "V L").replace("AG", "A\u00a0G").replace("iL", "i\tL"),
    "numbers": CLEAN.replace("MKV", "   1 MKV").replace("LLQ", "  11 LLQ 13\n//"),
    "gaps": CLEAN.replace("VL", "V-.~L"),
    "joined files with marks": CLEAN.replace(">", "\ufeff>"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(CLEAN[:9].encode()) + gzip.compress(CLEAN[9:].encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz of UTF-16": lzma.compress(CLEAN.encode("utf-16")),
}


@pytest.mark.parametrize("variant", AS_PEOPLE_SAVE_IT)
def test_reads_as_the_clean_file(saved, variant):
    sequences = read_sequences(saved(AS_PEOPLE_SAVE_IT[variant]))
    assert sequences.headers == ["a café 1", "b|2"]
    assert sequences.residues == [b"MKVLAAGIVELLQ", b"mkiLE*"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "in1.fa: is empty"),
        (" \n\n", "in1.fa: is empty"),
        (bytes(range(256)), "in1.fa: is a binary file"),
        (b"PK\x03\x04rest", "is a zip archive"),
        ("{\\rtf1 >a", "is rich text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut off"),
        (bz2.compress(CLEAN.encode())[:-9], "cut off"),
        (lzma.compress(CLEAN.encode())[:-9], "cut off"),
        (CLEAN.encode("utf-16")[:-1], "damaged UTF-16"),
        ("some words\n", "no FASTA records"),
        ("\nACGTACGTAC\n>b\nACGT\n", "line 2: a sequence with no header"),
        (">a\nAC\n>b x\n>c\nAC\n", "line 3, record 'b': has no residues; --skip-empty"),
        (">a\nAC\n>\n---\n", "line 3, record 2: has no residues"),
        (">a\r\nAC\r\n\r\n>b\r\nAC\r\nA%C\r\n", "line 6, record 'b': '%' is not a residue"),
        (">a\nMKV\nseq2\nMKV\n", "line 3, record 'a': '2' is not a residue"),
        (">a\nMKé\n", "line 2, record 'a': 'é' is not a residue"),
        (">a\nACGT>b\nACGT\n", "line 2, record 'a': '>' inside a sequence"),
        (">a\nACGTACGTACGT\nACGTEACGT\n", "line 3, record 'a': 'E' is not a nucleotide"),
        (fasta("MKVLEEFP", "ACGTACGT"), "line 3, record 's2' looks like nucleotides, .* 's1'"),
    ],
)
def test_bad_input_is_explained(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_sequences(saved(content))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_sequences([str(tmp_path / "absent")])
    with pytest.raises(InputError, match="is a folder"):
        read_sequences([str(tmp_path)])


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (["GATTACA", "GCATGCT"], "dna"),
        (["AC", "TTACGG"], "dna"),
        (["A"], "dna"),
        (["acgu", "ACGU", "ACGT"], "rna"),
        (["ACGTRYKMSWBDHVN", "ACGTACGT"], "dna"),
        (["N" * 200 + "ACGT", "ACXXXXXXGT"], "dna"),
        (["MKV"], "protein"),
        (["MKTAY", "MKTAW"], "protein"),
        (["HEAGAWGHEE", "PAWHEAE"], "protein"),
        (["MKVLEEF", "GAT", "AAAAAAAAAAAA"], "protein"),
        (["GAGAGSGAGAGSGAGAGYE"], "protein"),
        (["MKBZJUOX?*"], "protein"),
    ],
)
def test_kind_is_detected(saved, rows, kind):
    assert read_sequences(saved(fasta(*rows))).alphabet.kind == kind


def test_a_stated_type_wins(saved):
    paths = saved(fasta("MKVLEEFP", "ACGTACGT"))
    assert read_sequences(paths, Reading("protein")).alphabet.kind == "protein"
    with pytest.raises(InputError, match="line 2, record 's1': 'L' is not a nucleotide"):
        read_sequences(paths, Reading("dna"))


def test_text_keeps_digits_and_punctuation(saved):
    sequences = read_sequences(saved(fasta("R2 d2!", "0-1")), Reading("text"))
    assert sequences.residues == [b"R2d2!", b"01"]
    assert sequences.alphabet.letters == "!012DR"


def test_files_share_one_alphabet(saved):
    paths = saved(fasta("GAT"), fasta("MKVLE", "MKV"))
    sets = read_sequence_sets(paths)
    assert [(len(each), each.alphabet.kind) for each in sets] == [(1, "protein"), (2, "protein")]
    assert read_sequences(paths).residues == [b"GAT", b"MKVLE", b"MKV"]


def test_alignment_rows_must_be_equally_long(saved):
    assert list(read_alignment(saved(fasta("A.c~", "AC-T"))).rows()) == [b"A-c-", b"AC-T"]
    with pytest.raises(InputError, match=r"line 3, record 's2': has length 3 where .* has 4"):
        read_alignment(saved(fasta("", "ACG", "ACGT", "ACGT")), Reading(skip_empty=True))


@pytest.mark.parametrize(
    ("name", "kind"), [("globins.fa", "protein"), ("globins45.fa", "protein"), ("made1.fa", "dna")]
)
def test_samples_read_as_in_biopython(name, kind):
    sequences = read_sequences([str(DATA / name)])
    records = list(SeqIO.parse(DATA / name, "fasta"))
    assert sequences.headers == [record.description for record in records]
    assert sequences.residues == [bytes(record.seq) for record in records]
    assert sequences.alphabet.kind == kind


def test_converting_imports_nothing_heavy_and_leaves_biopython_whole():
    script = (
        "import sys; from msa_cli.cli.main import run;"
        "assert run(['view', sys.argv[1], '-f', 'clustal', '-o', '/dev/null']) == 0;"
        "print(*sys.modules);"
        "from Bio import Seq, SeqIO; assert Seq.translate('ATGTAA') == 'M*';"
        "assert len(list(SeqIO.parse(sys.argv[1], 'fasta'))) == 100"
    )
    command = [sys.executable, "-c", script, DATA / "made1.afa"]
    loaded = subprocess.check_output(command, env=environment(), text=True).split()
    assert not {"Bio.SeqIO", "Bio.Align", "rich", "json", "gzip"}.intersection(loaded)
