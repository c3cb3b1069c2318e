"""The options that make each input a family of its own."""

from typing import NamedTuple

import click

from msa_cli.cli.options.group import option, option_group, switch
from msa_cli.formats.files.source import STDIN
from msa_cli.model import UsageError


class Batch(NamedTuple):
    folder: str
    skip_existing: bool
    scheduler: str | None
    report: str | None


def _build(out_dir: str | None, skip_existing: bool, scheduler: str | None) -> Batch | None:
    if out_dir is None:
        return None
    if not out_dir:
        raise UsageError("--out-dir needs the name of a folder")
    if scheduler == "":
        raise UsageError("--scheduler needs an address, such as tcp://HOST:8786")
    flags = click.get_current_context().params
    if not flags.get("references") and (not flags["files"] or STDIN in flags["files"]):
        raise UsageError("--out-dir names each output after its input, so name files, not stdin")
    return Batch(out_dir, skip_existing, scheduler, flags["report"])


batch_options = option_group(
    "batch",
    _build,
    option(
        "--out-dir",
        click.Path(readable=False),
        "Take each input by itself, and write its result into this folder.",
        "DIR",
    ),
    switch("--skip-existing", "With --out-dir, skip inputs that have an output."),
    option("--scheduler", str, "With --out-dir, work on this Dask cluster.", "ADDRESS"),
)
