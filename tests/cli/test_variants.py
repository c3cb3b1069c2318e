"""`msa variants`, against bcftools, Biopython and counts made column by column."""

import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from Bio import Align, Phylo
from Bio.Seq import Seq
from hypothesis import given, settings
from hypothesis import strategies as st

import msa_cli
from msa_cli.cli.main import run
from tests.annotated import GFF, LOCATIONS, REFERENCE, genbank, protein
from tests.genomes import Genomes, turned
from tests.support import rows_of, run_msa

needs_bcftools = pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
ROWS = {
    "ref": "ACGTAC--GTACGTNACGT",
    "a": "ACTTAC--GT---TAACGT",
    "b": "--GTACCAGTNNRTCACG-",
    "c": "nNGTacNNGTACGT-ACGA",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("genes.gff3").write_text(GFF)
    Path("rows.afa").write_text(text_of(ROWS))


def text_of(rows):
    return "".join(f">{name}\n{row}\n" for name, row in rows.items())


def listed(rows, **keywords):
    return [(each.name, *each[2:7]) for each in msa_cli.variants(rows, **keywords)]


def test_mutations_and_missing_data():
    mutations = [
        ("a", 3, 3, "substitution", "G", "T"),
        ("a", 9, 11, "deletion", "ACG", "-"),
        ("b", 6, 6, "insertion", "-", "CA"),
        ("c", 17, 17, "substitution", "T", "A"),
    ]
    assert listed(ROWS) == mutations
    missing = [each[:3] for each in listed(ROWS, missing=True) if each not in mutations]
    assert missing == [("b", 1, 2), ("b", 9, 11), ("b", 17, 17), ("c", 1, 2)]


def test_both_doors_give_every_format():
    made = msa_cli.variants(ROWS, reference="b")
    for name in ("tsv", "vcf", "fasta", "matrix"):
        done = run_msa(
            "variants", "rows.afa", "--reference", "b", "-f", name, "--report", f"{name}.json"
        )
        assert done.stdout == made.format(name) != ""
    assert json.loads(Path("tsv.json").read_text()) == made.report


def test_a_missing_base_has_no_genotype():
    lines = msa_cli.variants(
        {"r": "ACGT", "a": "ATGT", "b": "ANGT", "c": "AGGT", "d": "A-GT"}
    ).format("vcf")
    assert [line.split("\t") for line in lines.splitlines()[-2:]] == [
        ["r", "1", ".", "AC", "A", ".", ".", ".", "GT", "0", ".", "0", "1"],
        ["r", "2", ".", "C", "G,T", ".", ".", ".", "GT", "2", ".", "1", "."],
    ]


def alignments(letters):
    def of_width(width):
        return st.lists(st.text(letters, min_size=width, max_size=width), min_size=2, max_size=4)

    rows = st.integers(2, 24).flatmap(of_width)
    return rows.filter(lambda rows: all(row.strip("-NR") for row in rows))


def bcftools(line):
    done = subprocess.run(["bcftools", *line.split()], capture_output=True, text=True, check=True)
    return done.stdout, done.stderr


def index(vcf, references):
    Path("ref.fa").write_text(text_of(references))
    Path("ref.fa.fai").unlink(missing_ok=True)
    Path("out.vcf").write_text(vcf)
    assert re.search(r"\t\d+/0/0/0", bcftools("norm -f ref.fa out.vcf")[1])
    bcftools("view out.vcf -Oz -o out.vcf.gz")
    bcftools("index -f out.vcf.gz")


@needs_bcftools
@settings(max_examples=60)
@given(alignments("AAAACC--"))
def test_bcftools_rebuilds_each_row_from_a_normalised_vcf(rows):
    reference = rows[0]
    made = msa_cli.variants({f"s{k}": row for k, row in enumerate(rows)}, type="dna")
    index(made.format("vcf"), {"s0": reference.replace("-", "")})
    for number, row in enumerate(rows[1:], 1):
        start, stop = len(row) - len(row.lstrip("-")), len(row.rstrip("-"))
        expected = (reference[:start] + row[start:stop] + reference[stop:]).replace("-", "")
        assert rows_of(bcftools(f"consensus -f ref.fa -s s{number} out.vcf.gz")[0]) == [expected]


@pytest.mark.filterwarnings("ignore:over half")
@given(alignments("AACGTNR-"), st.integers(0, 1))
def test_variable_columns_and_snp_counts(rows, reference):
    made = msa_cli.variants(
        {f"s{k}": row for k, row in enumerate(rows)}, reference=f"s{reference}", type="dna"
    )
    counts = [
        [sum(len({x, y} & set("ACGT")) == 2 for x, y in zip(a, b, strict=True)) for b in rows]
        for a in rows
    ]
    assert [
        list(map(int, line.split()[1:])) for line in made.format("matrix").splitlines()[1:]
    ] == counts
    if columns := [each for each in zip(*rows, strict=True) if len(set(each) & set("ACGT")) > 1]:
        assert rows_of(made.format("fasta")) == list(map("".join, zip(*columns, strict=True)))


def test_tree_reads_the_matrix():
    genomes = {name: Genomes(seed).mutant(REFERENCE, 0.02, 0) for seed, name in enumerate("abc")}
    genomes["d"] = genomes["c"][:-1] + turned(genomes["c"][-1])
    matrix = run_msa("variants", "-f", "matrix", stdin=text_of(genomes)).stdout
    done = run_msa("tree", stdin=matrix)
    assert Phylo.read(io.StringIO(done.stdout), "newick").distance("c", "d") == pytest.approx(1)
    assert not done.stderr


def changes(row, reference=REFERENCE, annotation="genes.gff3"):
    found = msa_cli.variants({"ref": reference, "new": row}, annotation=annotation)
    pairs = (zip(each.gene.split(","), each.change.split(","), strict=True) for each in found)
    return {pair for each in pairs for pair in each if pair[0] and pair[1] != "synonymous"}


@settings(max_examples=15)
@given(st.integers(0, 999), st.booleans())
def test_amino_acid_changes_are_biopython_s(seed, as_genbank):
    Path("genes.gb").write_text(genbank())
    row = Genomes(seed).mutant(REFERENCE, 0.2, 0)
    assert changes(row, annotation="genes.gb" if as_genbank else "genes.gff3") == {
        (name, f"{old}{number}{new}")
        for name in LOCATIONS
        for number, (old, new) in enumerate(
            zip(protein(name, REFERENCE), protein(name, row), strict=True), 1
        )
        if old != new
    }


def applied(change, old):
    """The protein after an in-frame change in HGVS's notation."""
    first, last, kind, new = re.fullmatch(
        r"\D(\d+)(?:_\D(\d+))?(delins|del|ins|)(.*)", change
    ).groups()
    assert all(old[int(place) - 1] == letter for letter, place in re.findall(r"(\D)(\d+)", change))
    start, stop = (int(first),) * 2 if kind == "ins" else (int(first) - 1, int(last or first))
    return old[:start] + new + old[stop:]


@given(
    st.sampled_from(["forward", "reverse"]), st.integers(9, 500), st.integers(-12, 12).filter(bool)
)
def test_an_indel_anywhere_in_a_codon_is_named_for_what_it_does(name, base, size):
    location = LOCATIONS[name]
    at, inserted = location.start + base, Genomes(base).random(max(size, 0))
    reference = REFERENCE[:at] + "-" * size + REFERENCE[at:]
    row = REFERENCE[:at] + inserted + "-" * -size + REFERENCE[at - min(size, 0) :]
    bases = row.replace("-", "")[location.start : location.end + size]
    bases = bases if name == "forward" else turned(bases)
    old, new = protein(name, REFERENCE), str(Seq(bases[: len(bases) // 3 * 3]).translate())
    [(gene, change)] = changes(row, reference)
    assert gene == name
    if size % 3:
        first = next(k for k, (a, b) in enumerate(zip(old, new + "?", strict=False)) if a != b)
        assert change == f"{old[first]}{first + 1}fs"
    else:
        assert applied(change, old) == new


def test_nothing_is_translated_in_a_shifted_frame_or_from_an_unknown_base():
    row = list(REFERENCE)
    for at in (150, 250, 350, 451):
        row[at] = turned(row[at])
    row[200], row[300:302], row[452] = "-", "--", "N"
    found = [
        each.change
        for each in msa_cli.variants({"ref": REFERENCE, "x": "".join(row)}, annotation="genes.gff3")
    ]
    assert found[1].endswith("fs") and found[2:4] == ["after frameshift", "frame restored"]
    assert "frame" not in found[0] + found[4] and found[5] == "unknown"


def test_genes_that_lose_their_start_or_everything():
    row = REFERENCE[:90] + "-" * 20 + REFERENCE[110:1050] + "-" * 700 + REFERENCE[1750:]
    assert changes(row) == {("forward", "M1?"), ("reverse", "deleted")}


def test_a_gene_may_cross_the_origin_and_have_its_own_code():
    Path("circle.gff3").write_text(
        "ref\t.\tregion\t1\t12\t.\t+\t.\tIs_circular=true\n"
        "ref\t.\tCDS\t7\t15\t.\t+\t0\tName=x%3By;transl_table=2\n"
    )
    assert changes("TGACCCATGTGG", "TGTCCCATGTGG", "circle.gff3") == {("x;y", "C3W")}


@pytest.mark.parametrize(("last", "masked"), [(109, 3), (110, 0)])
def test_dense_clusters_are_masked(last, masked):
    row = "".join(turned(x) if k in (100, 104, last, 500) else x for k, x in enumerate(REFERENCE))
    made = msa_cli.variants({"ref": REFERENCE, "x": row}, mask_clusters=3, cluster_width=10)
    assert (len(made), made.report["masked"]) == (4 - masked, masked)
    assert made.format("matrix").split()[-2] == str(4 - masked)


def test_proteins():
    assert listed({"a": "MKVLEW", "b": "MEX-EW"}) == [
        ("b", 2, 2, "substitution", "K", "E"),
        ("b", 4, 4, "deletion", "L", "-"),
    ]


def rearranged():
    """The other genome has two contigs, an inversion, a loss, and three SNPs."""
    plasmid, bases = Genomes(8).random(1000), list(REFERENCE)
    for at in (400, 1400):
        bases[at] = turned(bases[at])
    own = "".join(bases)
    other = [
        own[:1050] + turned(own[1050:1750]) + own[1750:2000],
        plasmid[:500] + turned(plasmid[500]) + plasmid[501:],
    ]
    return {"ref": REFERENCE, "plasmid": plasmid}, other


@pytest.mark.parametrize("order", [1, -1])
def test_blocks_give_positions_in_the_reference_s_contigs(order):
    contigs, other = rearranged()
    found = msa_cli.blocks(dict([("GCF_1.2_x", contigs), ("other.v2", other)][::order]))
    Path("x.maf").write_text(found.format("maf"))
    assert len(list(Align.parse("x.maf", "maf"))) == len(found)
    for source in (found, Path("x.maf")):
        made = msa_cli.variants(source, reference="GCF_1.2_x", annotation="genes.gff3")
        assert sorted((*each[:3], each.gene) for each in made) == [
            ("other.v2", "plasmid", 501, ""),
            ("other.v2", "ref", 401, "forward"),
            ("other.v2", "ref", 1401, "reverse"),
        ]
        assert all(
            each.ref == contigs[each.contig][each.start - 1] == turned(each.alt) for each in made
        )
    Path("x.xmfa").write_text(found.format("xmfa"))
    made = msa_cli.variants(Path("x.xmfa"), reference="GCF_1.2_x")
    assert [each.start for each in made] == [401, 1401, len(REFERENCE) + 501]


@needs_bcftools
def test_bcftools_takes_the_vcf_of_blocks():
    contigs, other = rearranged()
    other[1] = other[1][:700] + other[1][704:]
    index(msa_cli.variants(msa_cli.blocks({"r": contigs, "x": other})).format("vcf"), contigs)
    assert rows_of(bcftools("consensus -f ref.fa -s x out.vcf.gz")[0])[1] == other[1]


def test_blocks_that_overlap_or_repeat_a_genome_count_once():
    Path("x.maf").write_text(
        "##maf\na\ns r.c 0 6 + 20 ACGTAC\ns x.c 0 6 + 20 ACGTAG\n\n"
        "a\ns r.c 4 6 + 20 ACGGTT\ns x.c 9 5 + 20 AGGAT-\n"
        "s y.c 0 6 + 20 AAAAAA\ns y.c 9 6 + 20 CCCCCC\n"
    )
    with pytest.warns(UserWarning, match="'r', 'y' are aligned more than once"):
        assert [each[:3] for each in listed(Path("x.maf"))] == [("x", 6, 6), ("x", 8, 8)]


def test_each_of_parsnp_s_genomes_is_named_for_its_file():
    Path("x.xmfa").write_text(
        "#FormatVersion Parsnp v1.1\n##SequenceFile a.fna\n##SequenceHeader >one\n"
        "##SequenceFile b.fna\n##SequenceHeader >two\n"
        ">1:1-6 + cluster1 s1:p1\nACGTAC\n>2:1-6 + cluster1 s1:p1\nACTTAC\n=\n"
    )
    assert [each[:3] for each in msa_cli.variants(Path("x.xmfa"))] == [("b.fna", "a.fna", 3)]


def test_rows_are_listed_as_they_are_read(monkeypatch, capsys):
    rows = {f"g{k}": Genomes(k).mutant(REFERENCE, 0.002, 0) for k in range(12)}
    Path("many.afa").write_text(text_of(rows) + ">short\nACGT\n")
    monkeypatch.setattr("msa_cli.formats.chunks._CHUNK", 6000)
    assert run(["variants", "many.afa"]) != 0
    out, err = capsys.readouterr()
    assert "g9\t" in out and msa_cli.variants(rows).format().startswith(out)
    assert "line 25, record 'short': has length 4" in err


def test_a_row_of_only_gaps_is_named_and_dropped():
    done = run_msa("variants", stdin=text_of(ROWS | {"lost": "-" * 19}))
    assert "'lost'" in done.stderr and done.stdout == msa_cli.variants(ROWS).format()


@pytest.mark.parametrize(
    ("flags", "stdin", "words"),
    [
        ("--reference rf", text_of(ROWS), "did you mean"),
        ("", ">a\nACGT\n", "no row to compare"),
        ("", ">a\nACGT\n>b\nACG\n", "not an alignment"),
        ("-f vcf", ">a\nMKVLE\n>b\nMKVLW\n", "VCF is for DNA"),
        ("-f vcf", ">a\nACGT\n>b\nACGA\n>b\nACGC\n", "duplicate names"),
        ("-f fasta", ">a\nACGT\n>b\nACGN\n", "no column"),
        ("-f vcf --missing", text_of(ROWS), "adds lines to the tsv"),
        ("--genetic-code 2", text_of(ROWS), "needs --annotation"),
        (
            "--annotation genes.gff3",
            text_of({"x": REFERENCE, "ref": REFERENCE}),
            "with --reference",
        ),
    ],
)
def test_refusals_leave_no_file(flags, stdin, words):
    done = run_msa("variants", *flags.split(), "-o", "out", stdin=stdin)
    assert done.returncode and words in done.stderr and not Path("out").exists()
