"""What other programs and databases mean by their dots, marks, placeholders and declarations."""

import gzip
import io
import random

import pytest
from Bio import Align, SeqIO
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading, read_alignment, read_sequences
from msa_cli.model.errors import InputError
from tests.support import DATA, Heard, fasta


def rows(text, **options):
    """And the warnings."""
    heard = Heard()
    alignment = read_alignment([loaded("in", text.encode())], Reading(monitor=heard, **options))
    return [row.decode() for row in alignment.rows()], heard.warnings


def sequences(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_sequences([loaded("in", data)], Reading(**options))


def named(rows, start=""):
    return "".join(f"{start}s{number}  {row}\n" for number, row in enumerate(rows, 1))


def nexus(rows, settings):
    counts = f"dimensions ntax={len(rows)} nchar={len(rows[0])}"
    return f"#NEXUS\nbegin data; {counts}; format {settings}; matrix\n{named(rows)};\nend;\n"


LAYOUTS = {
    "fasta": lambda rows: fasta(*rows),
    "phylip": lambda rows: f"{len(rows)} {len(rows[0])}\n{named(rows)}",
    "clustal": lambda rows: f"CLUSTAL W\n\n{named(rows)}",
    "mega": lambda rows: f"#mega\nTITLE: old style\n\n{named(rows, '#')}",
    "nexus": lambda rows: nexus(rows, "gap=-"),
    "table": lambda rows: "name,sequence\n" + named(rows).replace("  ", ","),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@given(st.integers(0, 1000), st.sampled_from(["ACGT", "ACDEFGHIKLMPQRSTVWY"]), st.floats(0, 0.6))
def test_dots_for_the_first_rows_letters(layout, seed, letters, change):
    rng = random.Random(seed)
    first = "".join(rng.choices(letters + "-", k=80))
    full = [
        "".join(rng.choice(letters + "-") if rng.random() < change else top for top in first)
        for _ in range(3)
    ]
    dotted = [
        "".join("." if own == top != "-" else own for own, top in zip(row, first, strict=True))
        for row in full
    ]
    assert rows(LAYOUTS[layout]([first, *dotted])) == ([first, *full], [])
    with_gap_dots = [row.replace("-", ".") for row in (first, *full)]
    if layout != "mega":
        assert rows(LAYOUTS[layout](with_gap_dots)) == ([first, *full], [])


@pytest.mark.parametrize(
    "text",
    [
        fasta("MKvlaagivgllQW", "MR..........EF"),
        fasta("cagg...tgcagctg", "cagg...tcca...g"),
        fasta("ACGTACGTACGTACGTACGT", "......GTAC-TAC......"),
        fasta("MKVLAAGIVGLLLAQW", "MKVL.AGIVALLLSQW"),
        "# STOCKHOLM 1.0\n" + named(["ACGTACGT", "..A....."]) + "//\n",
        "PileUp\nName: s1 Len: 4\nName: s2 Len: 4\n//\n" + named(["ACGT", "..A."]),
    ],
    ids=["A2M", "IMGT", "mothur", "plain", "Stockholm", "MSF"],
)
def test_dots_that_are_gaps(text):
    assert rows(text) == (rows(text, dots="gap")[0], [])


def test_a_dot_for_a_stop_codon_copies_nothing():
    assert sequences(fasta("MKVLEFW", "MRIE.")).residues == [b"MKVLEFW", b"MRIE"]


def test_unclear_dots_name_both_readings_and_the_flag():
    text = fasta("ATGGCTAAAGGTCCAGTT", "...GCC......CCG...", "ATA............GTC")
    found, [warning] = rows(text)
    assert "line 4, record 's2'" in warning
    assert "--dots gap or --dots same" in warning
    assert rows(text, dots="gap") == (found, [])
    assert rows(text, dots="same")[0][1] == "ATGGCCAAAGGTCCGGTT"
    with pytest.raises(InputError, match="past the end of the first row"):
        sequences(fasta("AC", "A.."), dots="same")


def test_dashes_that_seem_to_be_copies_get_a_warning():
    first = "ACGT" * 30
    others = ["".join("-" if (at + k) % 6 else "TACG"[at % 4] for at in range(120)) for k in (0, 1)]
    assert "same as the first row" in rows(fasta(first, *others))[1][0]
    assert rows(fasta(first, "-" * 100 + first[:20]))[1] == []


@pytest.mark.parametrize(
    "words",
    [
        *("Sequence unavailable", "Sequenceunavailable", "SEQUENCE UNAVAILABLE", "N/A", "NA"),
        *("No UTR is annotated for this transcript", "Error: ID 12 not found.", "None", "nan"),
    ],
)
@pytest.mark.parametrize("other", ["MKVLAAGIVGLLLAQW", "ACGTACGTACGTAC"])
@pytest.mark.parametrize("layout", ["fasta", "table"])
def test_a_placeholder_is_an_empty_record(words, other, layout):
    text = LAYOUTS[layout]([other, words, other])
    with pytest.raises(InputError, match=f"'s2': has no residues.*'{words}'; --skip-empty"):
        sequences(text)
    assert sequences(text, skip_empty=True).names == ["s1", "s3"]


@pytest.mark.parametrize("words", ["Error: Failed to understand id", "Sequence unavailable", "N/A"])
@pytest.mark.parametrize("row", ["MKV", "MKVLAAGIVGLLLAQW", "acgu" * 4, "ACGT" * 50])
@pytest.mark.parametrize("skip_empty", [False, True])
def test_a_message_under_residues_is_pointed_at(words, row, skip_empty):
    with pytest.raises(InputError, match=f"line 5, record 'b': '{words}' holds a message"):
        sequences(f">a\n{row}\n>b\n{row}\n{words}\n", skip_empty=skip_empty)


@pytest.mark.parametrize("row", ["MKVError: no id", "MKVLAAGIVG not found", "unknown acgtacgtac"])
@pytest.mark.parametrize("layout", ["fasta", "table"])
def test_so_is_one_on_their_line(row, layout):
    with pytest.raises(InputError, match=f"'s2': '{row}' holds a message"):
        sequences(LAYOUTS[layout](["MKVLAAGIVG", row, "MKVLAAGIVG"]), skip_empty=True)


def test_residues_that_spell_a_message_are_kept():
    assert len(sequences(fasta("MKVLAAG", "MKVLAAGERRORKLAQW"), skip_empty=True)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "a  -KVLAA\nb  gKVL-A\n\na  GIv\nb  G--\n",
        "a\t-KVLAA 5\nb\tgKVL-A 5\n\na\tGIv 8\nb\tG-- 6\n//\n",
        "a  -KVLAA\nb  gKVL-A\na  GIv\nb  G--\n",
        "#=RF .xxxxx\na    .KVLAA\nb    gKVL-A\n\n#=RF xx.\na    GIv\nb    G_.\n",
        "# old style\n#=SQ a 1.0\na   KVLAA\nb  gKVL A\n\na  GIv\nb  G--\n",
    ],
)
def test_blocks_without_a_title(text):
    found, warnings = rows(text)
    assert (found, len(warnings)) == (["-KVLAAGIv", "gKVL-AG--"], "#=" in text)


@pytest.mark.parametrize(
    ("end", "message"),
    [("a  GI\n", "'b': is missing"), ("b  GI\n", "missing|length"), ("a  GI\nb  G\n", "cut off")],
)
def test_damaged_blocks(end, message):
    with pytest.raises(InputError, match=message):
        sequences(f"a  MKVLAA\nb  MKVL-A\n\n{end}")


def test_a_list_that_repeats_its_names_is_not_in_blocks():
    assert len(sequences("a\tMKVLAAGIVG\nb\tMKVLAAGIVA\n" * 2)) == 4


def test_short_sequences_and_text_are_not_placeholders():
    assert len(sequences(fasta("NA", "MKV", "nan"))) == 3
    assert len(sequences(fasta("unknown", "error"), kind="text")) == 2


@pytest.mark.parametrize(
    ("row", "is_quiet"),
    [("MK!L", True), ("MK\N{EN DASH}L", True), *((f"MK{mark}L", False) for mark in ":/\\&|_")],
)
def test_marks_are_gaps(row, is_quiet):
    found, warnings = rows(fasta("MKVL", row))
    assert (found, len(warnings)) == (["MKVL", "MK-L"], 0 if is_quiet else 1)


def test_a_header_without_its_mark_is_not_taken_for_residues():
    with pytest.raises(InputError, match="line 3, record 'a': '_' is not a residue"):
        sequences(">a\nMKV\nHBA_HUMAN\nMKI\n>c\nMK\n")


@pytest.mark.parametrize(
    "text",
    [
        ">a\nGGGAAACCC\n(((...))) ( -1.20)\n>b\nGGGA-ACCC\n((.....))\n",
        ">a\nGGGAAACCC\n--\n>b\nGGGA-ACCC\n",
        ">a\n5'-GGG AAA CCC-3'\n>b\nGGGA-ACCC\n[success]\n",
        "#9\t1\n>a\nGGGAAACCC\n\0>b\nGGGA-ACCC\n\0",
        ">ss_dssp\nCCHHHHHCC\n>aa_dssp\nGGGAAACCC\n>a\nGGGAAACCC\n>b\nGGGA-ACCC\n",
        '">a, one",,\nGGGAAACCC,,\n,,\n>b,,\nGGGA-ACCC,,\n',
        ">a\tGGGAAACCC\n>b\tGGGA-ACCC\n",
    ],
    ids=["RNAfold", "grep", "oligos and BioMart", "ColabFold", "HH-suite", "Excel", "two columns"],
)
def test_lines_that_are_not_residues(text):
    assert rows(text)[0] == ["GGGAAACCC", "GGGA-ACCC"]


@pytest.mark.parametrize(
    ("letters", "kind"),
    [
        (["GGTCAACAAATCATAAAGATATTGG", "GGICAACAAAICAIAAAGAIAIIGG"], "dna"),
        (["GGIGAYACIMGIAARTTYGC", "ccigticaytayggiacncc"], "dna"),
        (["GCUIGCAUICGGAU"], "rna"),
        (["GAIIGAVAGTVAGA"], "protein"),
        (["CATI", "GAIT"], "protein"),
        (["MKIVHDWSTAGC"], "protein"),
    ],
)
def test_inosine_or_isoleucine(letters, kind):
    found = sequences(fasta(*letters))
    assert (found.alphabet.kind, found.residues) == (kind, [each.encode() for each in letters])
    assert (found.alphabet.encode(b"I") == found.alphabet.encode(b"N")) == (kind != "protein")


@pytest.mark.parametrize(
    ("settings", "row", "kind", "read"),
    [
        ("datatype=dna missing=X", "ACxXT", "dna", "AC??T"),
        ("datatype=dna missing=-", "AC--T", "dna", "AC--T"),
        ("datatype=dna missing=- gap=:", "AC-:T", "dna", "AC--T"),
        ("datatype=DNA missing=N", "ACNNT", "dna", "ACNNT"),
        ("datatype=rna missing=0 gap=:", "AC0:G", "rna", "AC?-G"),
        ("datatype=nucleotide", "ACGUU", "rna", "ACGUU"),
        ("datatype=protein missing=X", "GATTX", "protein", "GATTX"),
        ('datatype=standard symbols="012"', "012?-", "text", "012?-"),
    ],
)
def test_nexus_declarations(settings, row, kind, read):
    text = nexus([row, row], settings)
    assert (sequences(text).alphabet.kind, rows(text)[0][0]) == (kind, read)
    assert sequences(text, kind="text").alphabet.kind == "text"


def test_nexus_sets_become_ambiguity_codes():
    text = nexus(["ACGT", "A{AG}(C T){ACGT}"], "datatype=dna")
    assert rows(text)[0] == ["ACGT", "ARYN"]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(b"BAM\1\0\0\0\0", mtime=0), "BAM"),
        ("##fileformat=VCFv4.2\n##ALT=<ID=X>\n#CHROM\tPOS\n", "VCF"),
        ("##gff-version 3\nchr1\t.\tgene\t1\t9\t.\t+\t.\tID=a\n", "GFF"),
        ("r1\t0\tchr1\t5\t60\t12M\t*\t0\t0\tACGTACGTACGT\t*\n" * 2, "SAM"),
        ("HMMER3/f [3.3.2 | Nov 2020]\nNAME  x\n", "a profile HMM"),
        ("BLASTP 2.12.0+\n\nQuery= a\n>b\nLength=4\n", "a BLAST report"),
        ("a\tb\t99.0\t100\t1\t0\t1\t100\t1\t100\t1e-50\t180\n", "a table of BLAST hits"),
        ("<!DOCTYPE html>\n<html>\n>a\n<b>", "a web page"),
        ("((a:1,b:1):1,c:2);\n", "a Newick tree"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, name):
    with pytest.raises(InputError, match=f"in: is {name}.*, which msa does not read; "):
        sequences(content)


@pytest.mark.parametrize("name", ["sam", "bed", "psl"])
def test_so_are_those_that_biopython_writes(name):
    target, query = list(SeqIO.parse(DATA / "made1.fa", "fasta"))[:2]
    target.description = query.description = ""
    pair = Align.PairwiseAligner(mode="local", gap_score=-5).align(target, query)[0]
    Align.write(pair, text := io.StringIO(), name)
    with pytest.raises(InputError, match=f"is {name.upper()}, "):
        sequences(text.getvalue())


def test_gff_that_ends_with_its_sequences_is_read():
    text = "##gff-version 3\na\t.\tgene\t1\t4\t.\t+\t.\tID=a\n##FASTA\n>a\nACGT\n"
    assert sequences(text).residues == [b"ACGT"]
