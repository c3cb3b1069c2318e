"""`view`, and through it the options and streams that all commands share."""

import gzip
import os
from pathlib import Path

import pytest
from Bio import AlignIO

from msa_cli import __version__
from msa_cli.cli.main import SUBCOMMANDS, run
from msa_cli.kernels.backend import active_backend
from tests.support import DATA, fasta

ROWS = fasta("MKV-LA", "MKI-LG", "MRVELA")


@pytest.fixture
def msa(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds `in.fa`; gives status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def call(line, content=ROWS):
        Path("in.fa").write_text(content, encoding="utf-8")
        return run(line.split()), *capsys.readouterr()

    return call


def test_version_names_the_back_end(msa):
    assert msa("--version") == (0, f"msa {__version__} (back end: {active_backend()})\n", "")


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_every_command_has_help(msa, name):
    status, out, _ = msa(f"{name} -h")
    assert status == 0 and out.startswith(f"Usage: msa {name}")


def test_draws_by_default_and_colours_on_request(msa, monkeypatch):
    status, out, err = msa("view in.fa --consensus")
    assert (status, err) == (0, "")
    assert "s2         MKI-LG 5\n" in out and "consensus  MKV-LA\n" in out and "\x1b" not in out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b[" in msa("view in.fa --color always")[1]


@pytest.mark.parametrize(
    ("columns", "row"), [("2-4", "KV-"), ("5-", "LA"), ("-2", "MK"), ("4", "-"), ("6-99", "A")]
)
def test_columns(msa, columns, row):
    out = msa(f"view in.fa -f fasta --consensus --columns {columns}")[1]
    assert out.startswith(f">s1\n{row}\n") and out.endswith(f">consensus\n{row}\n")


@pytest.mark.parametrize(
    ("name", "format_name"),
    [("o.afa", "fasta"), ("o.ALN", "clustal"), ("o.phy.gz", "phylip-relaxed")],
)
def test_the_extension_picks_the_format(msa, name, format_name):
    assert msa(f"view in.fa -o {name}", (DATA / "made1.afa").read_text()) == (0, "", "")
    with (gzip.open if name.endswith(".gz") else open)(name, "rt") as file:
        records = AlignIO.read(file, format_name)
    expected = AlignIO.read(DATA / "made1.afa", "fasta")
    assert [(r.id, r.seq) for r in records] == [(r.id, r.seq) for r in expected]


def test_a_file_can_replace_itself(msa):
    assert msa("view in.fa -o in.fa --columns 1")[0] == 0
    assert Path("in.fa").read_text() == fasta("M", "M", "M")


@pytest.mark.parametrize(
    ("line", "content", "status", "message"),
    [
        ("veiw", ROWS, 2, "No such command 'veiw'"),
        ("view in.fa --nope", ROWS, 2, "(see 'msa view --help')"),
        ("view in.fa -f nope", ROWS, 2, "'nope' is not one of"),
        ("view in.fa --scheme nucleotide", ROWS, 2, "not for protein sequences"),
        ("view in.fa --scheme zappo -o out.fa", ROWS, 2, "fasta has no colours"),
        ("view in.fa -t 0", ROWS, 2, "--threads"),
        ("view in.fa --max-memory lots", ROWS, 2, "not a size"),
        ("view in.fa --columns 5-2", ROWS, 2, "not a range of columns"),
        ("view in.fa --columns 7- -o out.fa", ROWS, 2, "past the last column"),
        ("view in.fa -o out.json", ROWS, 2, "does not write json"),
        ("view in.fa -o out.eps", ROWS, 2, "does not write eps"),
        ("view in.fa -o out.TIFF", ROWS, 2, "does not write tiff"),
        ("view in.fa -o out.docx.gz", ROWS, 2, "does not write docx"),
        ("view in.fa --rows s1,s2", ROWS, 2, "matches none of the names, 's1', 's2', 's3'; give"),
        ("view in.fa --rows s(", ROWS, 2, "nor a regular expression"),
        ("view - -", ROWS, 2, "only once"),
        ("view absent.fa -o out.fa", ROWS, 1, "absent.fa: no such file"),
        ("view absent.fa -o no/out.fa", ROWS, 1, "no/out.fa: cannot write"),
        ("view in.fa -o .", ROWS, 1, "cannot write: Is a directory"),
        ("view in.fa -o out.fa", fasta("MK", "MK", "M"), 1, "in.fa, line 5, record 's3'"),
        ("view in.fa in.fa -o out.phy", ROWS, 1, "duplicate names: 's1', 's2', 's3'"),
        ("view in.fa -o out.aln", ">\nMK\n", 1, "record 1 has no name"),
        ("view in.fa", ">a\x1b[2J\n>b\nMK\n", 1, r"record 'a\x1b[2J'"),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(msa, line, content, status, message):
    result, out, err = msa(line, content)
    assert (result, out, err.count("\n")) == (status, "", 1)
    assert err.startswith("msa: error: ") and message in err
    assert os.listdir() == ["in.fa"]


@pytest.mark.parametrize(
    ("options", "content", "warning", "result"),
    [
        ("-f fasta", ">a 1\nMK\n>a 2\nMV\n", "duplicate names: 'a'", ">a 1\nMK\n>a 2\nMV\n"),
        ("-f fasta --skip-empty", ">a\n>b\nMV\n", "record 'a': has no residues", ">b\nMV\n"),
        (
            "-f phylip-strict",
            ">long_name_01\nMK\n>long_name_02\nMV\n",
            "'long_name_02' as 'long_nam_2'",
            " 2 2\nlong_name_ MK\nlong_nam_2 MV\n",
        ),
    ],
)
def test_warnings_go_to_stderr_unless_quiet(msa, options, content, warning, result):
    status, out, err = msa(f"view in.fa {options}", content)
    assert (status, out) == (0, result)
    assert err.startswith("msa: warning: ") and warning in err
    assert msa(f"view in.fa {options} -q", content) == (0, result, "")


NAMED = "".join(f">{name} x\nMKV\n" for name in ("HBA", "HBA_2", "HBB_2", "sp|P1|HBA", "sp|P2|MYG"))


@pytest.mark.parametrize(
    ("patterns", "names"),
    [
        ("HBA", "HBA"),
        ("sp|P2|MYG", "sp|P2|MYG"),
        ("HBA*", "HBA HBA_2"),
        ("*_? sp|P1*", "HBA_2 HBB_2 sp|P1|HBA"),
        ("BA", "HBA HBA_2 sp|P1|HBA"),
        ("MYG|HBB", "HBB_2 sp|P2|MYG"),
        ("^HB.*2$", "HBA_2 HBB_2"),
        ("HBB_2 HBA HBB", "HBA HBB_2"),
    ],
)
def test_rows_by_name_wildcards_or_regular_expression(msa, patterns, names):
    flags = " ".join(f"--rows {pattern}" for pattern in patterns.split())
    expected = "".join(f">{name} x\nMKV\n" for name in names.split())
    assert msa(f"view in.fa -f fasta {flags}", NAMED) == (0, expected, "")


def test_chosen_rows_keep_their_annotation(msa):
    text = "# STOCKHOLM 1.0\na GAC\n#=GR a SS (.)\nb G-C\n#=GR b SS <.>\n#=GC SS_cons <_>\n//\n"
    out = msa("view in.fa --rows b -f stockholm", text)[1]
    assert " ".join(out.split()[3:]) == "b G-C #=GR b SS <.> #=GC SS_cons <_> //"
    assert "structure  <_>\n" in msa("view in.fa --rows b", text)[1]
