"""The formats other than FASTA."""

import gzip
import io
import random
import re

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading, read_alignment, read_sequences
from msa_cli.formats.trees.taxa import read_taxa
from msa_cli.formats.write import WRITERS
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.errors import InputError
from msa_cli.model.job import Job, Monitor
from tests.samples import A3M, ALIGNED, NAMES, RESIDUES, ROWS, SAMPLES

READ_BACK = [name for name in WRITERS if name not in ("a2m", "html")]


def file(content):
    return [loaded("in", content.encode() if isinstance(content, str) else content)]


SAVINGS = {
    "plain": lambda text: text,
    "gzip of UTF-16 with CRLF": lambda text: gzip.compress(
        text.replace("\n", "\r\n").encode("utf-16")
    ),
    "cp1252 with CR": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "BOM and blank lines around": lambda text: f"\ufeff\n \n{text}\n\t\n",
    "no last newline": str.rstrip,
    "trailing spaces": lambda text: text.replace("\n", " \t\n"),
    "double spaced": lambda text: text.replace("\n", "\n\n"),
    "no-break spaces": lambda text: text.replace("GIVE", "GI\u00a0VE"),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_sequences(name, saving):
    paths = file(SAVINGS[saving](SAMPLES[name]))
    sequences = read_sequences(paths)
    assert (sequences.names, sequences.residues) == (NAMES, RESIDUES)
    if name in ALIGNED:
        assert list(read_alignment(paths).rows()) == ROWS


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("stockholm", "alpha the café one"),
        ("pir", "alpha A title in letters"),
        ("genbank", "alpha A definition on two lines"),
        ("embl", "alpha A description"),
        ("fastq", "alpha first"),
    ],
)
def test_descriptions_join_the_header(name, header):
    assert read_sequences(file(SAMPLES[name])).headers[0] == header


@pytest.mark.parametrize(
    "title",
    [
        *("CLUSTAL O(1.2.4)", "CLUSTAL format alignment by MAFFT", "Novel 1.0", "MUSCLE (3.8)"),
        *("MUSCLE (3.8) multiple sequence alignment", "Kalign (2.0) alignment in ClustalW format"),
        *("PROBCONS version 1.12 multiple sequence alignment", "Multiple sequence alignment"),
    ],
)
def test_clustal_of_any_program(title):
    text = title + "\n" + SAMPLES["clustal"].partition("\n")[2]
    assert list(read_alignment(file(text)).rows()) == ROWS
    assert list(read_taxa(file(text), Reading(), Job()).rows()) == ROWS
    numbered = re.sub("alpha|beta|gamma", lambda name: str(len(name[0]) + ord(name[0][0])), text)
    assert list(read_taxa(file(numbered), Reading(), Job()).rows()) == ROWS


@pytest.mark.parametrize("title", ["CLUSTAL input", "2 4", "# STOCKHOLM 1.0", "@home", "LOCUS 1"])
def test_fasta_may_have_any_title(title):
    assert read_sequences(file(f"{title}\n >a\nMKV\n >b\nMKI\n")).residues == [b"MKV", b"MKI"]


def test_fasta_may_keep_the_headers_of_pir():
    assert read_sequences(file(">P1;a\nMKV*\n>P1;b\nMKI*\n")).residues == [b"MKV*", b"MKI*"]


@pytest.mark.parametrize("name", ["clustal", "phylip interleaved", "msf"])
@pytest.mark.parametrize("twin", ["beta ", "gamma"])
def test_rows_that_share_a_name_stay_apart(name, twin):
    alignment = read_alignment(file(SAMPLES[name].replace(twin, "alpha")))
    assert list(alignment.rows()) == ROWS


def test_strict_names_may_hold_spaces_and_touch_the_row():
    text = "2 4\nSalmo gairACGT\nH. sapiensAC-T\n"
    assert read_sequences(file(text)).headers == ["Salmo gair", "H. sapiens"]
    alignment = read_alignment(file(text.replace("H. sapiens", "Salmo sala")))
    assert alignment.sequences.names == ["Salmo_gair", "Salmo_sala"]
    assert list(alignment.rows()) == [b"ACGT", b"AC-T"]


def test_a_number_in_a_strict_name_is_kept():
    sequences = read_sequences(file("2 4\nStrain 1  ACGT\nStrain 12 ACTT\n"))
    assert (sequences.names, sequences.residues) == (["Strain_1", "Strain_12"], [b"ACGT", b"ACTT"])


def test_phylip_that_reads_two_ways_needs_its_option():
    body = "\nA CC\nD E\nF G\nH IK\n"
    with pytest.raises(InputError, match="line 1: reads both as interleaved and as sequential"):
        read_sequences(file("2 4" + body))
    assert read_sequences(file("2 4 I" + body)).residues == [b"CCFG", b"EHIK"]
    assert read_sequences(file("2 4 S" + body)).residues == [b"CCDE", b"GHIK"]


def test_msf_rows_may_stop_short():
    text = SAMPLES["msf"].replace("gamma  .LIE\n", "").replace("gamma     Len: 14", "gamma Len: 10")
    assert list(read_alignment(file(text)).rows())[2] == b"-RVLSAGIVE----"


def test_a3m_insertions_get_columns():
    rows = list(read_alignment(file(A3M + "\0")).rows())
    assert rows == [b"-MK--VL-", b"wMKaaV--", b"--Kg-VLe"]
    assert read_sequences(file(A3M)).residues == [b"MKVL", b"wMKaaV", b"KgVLe"]


def test_a3m_without_gaps_might_be_unaligned_so_it_warns():
    warnings = []
    monitor = Monitor()
    monitor.warn = warnings.append
    assert read_alignment(file(">a\nMKV\n>b\nMKeV\n"), Reading(monitor=monitor)).width == 4
    assert "read as A3M" in warnings[0]
    with pytest.raises(InputError, match="not an alignment"):
        read_alignment(file(">a\nmkv\n>b\nmkev\n"))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_stray_character_is_placed(name):
    text = SAMPLES[name].replace("LLQ", "L%Q", 1)
    line = text.count("\n", 0, text.index("L%Q")) + 1
    with pytest.raises(InputError, match=f"in, line {line}, record 'alpha': '%' is not a residue"):
        read_sequences(file(text))


@pytest.mark.parametrize("name", sorted(set(SAMPLES) - {"a2m", "table"}))
def test_a_file_cut_off_in_its_last_row_is_refused(name):
    with pytest.raises(InputError, match=r"in, line \d+.*cut off"):
        read_sequences(file(SAMPLES[name][: SAMPLES[name].rindex("IE") + 1]))


@pytest.mark.parametrize(
    "name", ["clustal", "phylip interleaved", "stockholm", "msf", "nexus", "mega", "emboss"]
)
def test_a_second_alignment_is_refused(name):
    with pytest.raises(InputError, match=r"line \d+: a second alignment starts here"):
        read_sequences(file(SAMPLES[name] * 2))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("clustal", "beta    FLLQ 12\n", "", "line 9, record 'beta': is missing from this block"),
        ("clustal", "gamma   -LIE 12\n", "", "record 'gamma': is missing from the last block"),
        ("stockholm", "FLLQ", "FLL", "line 7, record 'beta': has length 13 where another"),
        ("phylip interleaved", "FLLQ", "FLL", "line 3, record 'beta': has length 13 where"),
        ("phylip sequential", "3 14", "4 14", "ends after 3 of 4 rows"),
        ("phylip sequential", "3 14", "0 14", "line 1: announces 0 Phylip rows"),
        ("msf", " beta  FLLQ", "delta FLLQ", "line 17: 'delta' has no 'Name:' line"),
        ("nexus", "NTAX=3", "NTAX=4", "line 8: NTAX is 4, but the MATRIX has 3 rows"),
        ("nexus", "NCHAR = 14", "", "line 8: the MATRIX needs DIMENSIONS"),
        ("nexus", "INTERLEAVE=no", "TRANSPOSE", "is transposed"),
        ("nexus", "lines ]", "lines", "line 2: a comment's '[' is never closed"),
        ("nexus", "MKVLA", ".KVLA", "line 9, record 'alpha': is the first row"),
        ("nexus", "CHARACTERS", "DISTANCES", "has no MATRIX in a DATA or CHARACTERS block"),
        ("pir", ">P1;beta", ">beta", "line 6: a PIR record must start"),
        ("genbank", "13 aa", "15 aa", "record 'alpha': has length 13 where the file announces 15"),
        ("genbank", "        1 MKIAGLVEFL LQ\n", "", "line 11, record 'beta': has no residues"),
        ("genbank", "LLQ\n//", "LLQ", "line 10, record 'ONE': does not end with '//'"),
        ("fastq", ">II", ">III", "line 4, record 'alpha first': has 13 residues but 14"),
    ],
)
def test_damage_is_explained(name, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_sequences(file(SAMPLES[name].replace(old, new)))


def random_rows(seed, letters):
    """Named rows, of widths on both sides of a line's end."""
    rng = random.Random(seed)
    width = rng.choice([1, 9, 10, 49, 50, 51, 60, 61, 120, rng.randrange(1, 300)])
    names = [
        "".join(rng.choices("ACab1_|", k=rng.randrange(9))) + str(index)
        for index in range(rng.randint(1, 7))
    ]
    return names, ["M" + "".join(rng.choices(letters, k=width - 1)) for _ in names]


@pytest.mark.parametrize(
    "name",
    [
        *("clustal", "phylip", "phylip-relaxed", "phylip-sequential", "stockholm", "nexus"),
        *("pir", "genbank", "embl", "fastq"),
    ],
)
def test_reads_what_biopython_writes(name):
    for seed in range(25):
        names, rows = random_rows(seed, "ACDEKLW" + "--" * (name not in ("genbank", "embl")))
        records = [
            SeqRecord(
                Seq(row),
                id=each,
                name=each,
                description="",
                annotations={"molecule_type": "protein"},
                letter_annotations={"phred_quality": [(31, 10, 29)[seed % 3]] * len(row)},
            )
            for each, row in zip(names, rows, strict=True)
        ]
        SeqIO.write(records, text := io.StringIO(), name)
        alignment = read_alignment(file(text.getvalue()), Reading("protein"))
        assert alignment.sequences.names == names, seed
        assert [row.decode().upper() for row in alignment.rows()] == rows, seed


@pytest.mark.parametrize("name", READ_BACK)
def test_reads_what_msa_writes(name):
    for seed in range(60):
        names, rows = random_rows(seed, "ACDEKLWX--" + "ak*?" * (name != "a3m"))
        written = Alignment.of_rows(names, [row.encode() for row in rows], PROTEIN)
        alignment = read_alignment(file(b"".join(WRITERS[name].write(written))), Reading("protein"))
        assert alignment.sequences.names == names, seed
        if name == "a3m":  # which says by case, not by column, what is inserted
            assert [row.upper() for row in alignment.sequences.residues] == (
                written.sequences.residues
            )
        else:
            assert list(alignment.rows()) == list(written.rows()), seed


@pytest.mark.parametrize("name", [name for name in READ_BACK if name != "phylip-strict"])
def test_odd_names_come_back(name):
    names = ["it's(a):b,[c];", "é" * 300, "<script>", "12", "matrix"]
    written = Alignment.of_rows(names, [b"MKVLE" * 30] * len(names), PROTEIN)
    alignment = read_alignment(file(b"".join(WRITERS[name].write(written))))
    assert alignment.sequences.names == names
    assert list(alignment.rows()) == list(written.rows())
