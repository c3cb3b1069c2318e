"""The option groups and the error boundary, under a command that only reports what it got."""

import json

import click
import pytest

from msa_cli.cli.boundary import exit_status
from msa_cli.cli.options.inputs import input_options
from msa_cli.cli.options.job import job_options, parse_size
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.model import machine
from msa_cli.model.errors import LimitError
from msa_cli.workflows.result import Result
from tests.support import fasta


@click.command()
@input_options
@scoring_options
@alignment_output_options()
@job_options
def echo(inputs, scoring, output, job):
    alignment = inputs.alignment()
    scheme = scoring.resolve(alignment.sequences.alphabet)
    parameters = {"threads": job.threads, "memory": job.memory}
    output.write_result(Result(alignment, scheme, "echo", parameters))


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.fa").write_text(fasta("AC-GT", "ACCGA"))

    def run(options):
        arguments = ["in.fa", *options.split()]
        status = exit_status(lambda: echo.main(arguments, "echo", standalone_mode=False))
        return status, *capsys.readouterr()

    return run


def test_the_report_has_every_parameter_as_resolved(call):
    options = "--match 2 --mismatch -1 --gap -1.5 --end-gap-open 0 -t 3 --max-memory 1K"
    report = json.loads(call(f"{options} -o out.fa --report -")[1])
    assert (report["method"], report["score"], report["columns"]) == ("echo", 6 - 1 - 1.5, 5)
    assert report["parameters"] == {
        "type": "dna",
        "matrix": "match 2, mismatch -1",
        "gap_open": 1.5,
        "gap_extend": 1.5,
        "end_gap_open": 0,
        "end_gap_extend": 1.5,
        "order": "input",
        "threads": 3,
        "memory": 1024,
    }


def test_show_draws_on_stderr(call, tmp_path):
    (tmp_path / "m").write_text("A C G T\nA 7\nC 0 7\nG 0 0 7\nT 1 0 0 7\n")
    status, out, err = call("--show --matrix m --gap 2")
    assert (status, out) == (0, ">s1\nAC-GT\n>s2\nACCGA\n")
    assert "s1  AC-GT 4" in err and "score 20" in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gap 1 --gap-open 2", "either --gap or"),
        ("--gap nan", "finite"),
        ("--matrix BLOSUM63", "did you mean"),
        ("--matrix pam250 --match 1", "either --matrix or"),
        ("-o out --report ./out", "two outputs"),
        ("--report -", "two outputs would both go to stdout"),
    ],
)
def test_conflicts_are_usage_errors(call, tmp_path, options, message):
    status, out, err = call(options)
    assert (status, out) == (2, "") and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["in.fa"]


@pytest.mark.parametrize(
    ("error", "status", "lines"),
    [(LimitError("too big"), 3, 1), (MemoryError(), 3, 1), (KeyboardInterrupt(), 130, 0)],
)
def test_exit_statuses(capsys, error, status, lines):
    def fail():
        raise error

    assert exit_status(fail) == status
    assert capsys.readouterr().err.count("\n") == lines


@pytest.mark.parametrize(
    ("text", "size"), [("100", 100), ("2k", 2048), ("1.5 GB", 3 << 29), ("500MiB", 500 << 20)]
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize(
    "files",
    [
        {
            "/proc/self/cgroup": "0::/jobs/7",
            "/sys/fs/cgroup/jobs/7/memory.max": "max",
            "/sys/fs/cgroup/jobs/memory.max": "4000",
            "/sys/fs/cgroup/jobs/7/cpu.max": "50000 100000",
        },
        {
            "/proc/self/cgroup": "4:memory:/job 3:cpu,cpuacct:/",
            "/sys/fs/cgroup/memory/job/memory.limit_in_bytes": "4000",
            "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": "100000",
            "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
        },
    ],
)
def test_defaults_respect_the_cgroup(monkeypatch, files):
    monkeypatch.setattr(machine, "_words_in", lambda path: files.get(path, "").split())
    assert (machine.usable_cores(), machine.default_memory_budget()) == (1, 3000)
