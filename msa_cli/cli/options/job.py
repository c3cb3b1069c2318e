"""Threads, memory, and what is said on stderr."""

import re

import click

from msa_cli.cli.options.group import option_group
from msa_cli.model import Job
from msa_cli.model.machine import default_memory_budget, usable_cores
from msa_cli.render.monitor import TerminalMonitor

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+) *(?:([kmgt])i?)?b?", re.IGNORECASE)


def current_monitor() -> TerminalMonitor:
    """The running command's monitor, which all its option groups share."""
    context = click.get_current_context()
    if __name__ not in context.meta:
        flags = context.params
        context.meta[__name__] = TerminalMonitor(flags["verbose"], flags["quiet"], flags["color"])
    monitor: TerminalMonitor = context.meta[__name__]
    return monitor


def current_job() -> Job:
    return _build(**click.get_current_context().params)


def parse_size(text: str) -> int:
    """Convert a size such as `500M` or `1.5 GB` to bytes, in powers of 1024."""
    match = _SIZE.fullmatch(text.strip())
    size = match and int(float(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))
    if not size:
        raise ValueError(f"'{text}' is not a size such as 500M or 4G")
    return size


def _build(threads: int | None, max_memory: int | None, **_other_flags: object) -> Job:
    return Job(threads or usable_cores(), max_memory or default_memory_budget(), current_monitor())


job_options = option_group(
    "job",
    _build,
    click.option(
        "-t",
        "--threads",
        type=click.IntRange(min=1),
        metavar="N",
        help="Threads; the result never depends on them.  [default: all usable cores]",
    ),
    click.option(
        "--max-memory",
        type=parse_size,
        metavar="SIZE",
        help="Memory budget, such as 500M or 4G.  [default: 3/4 of what this process may use]",
    ),
    click.option("-v", "--verbose", is_flag=True, help="Report stages and their times."),
    click.option("-q", "--quiet", is_flag=True, help="No warnings or progress."),
    click.option(
        "--color",
        type=click.Choice(["auto", "always", "never"]),
        default="auto",
        help="auto colours a terminal, unless NO_COLOR is set.",
    ),
)
