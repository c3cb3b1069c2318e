"""The options that make each input a family of its own."""

from typing import NamedTuple

import click

from msa_cli.cli.options.group import option_group
from msa_cli.formats.files.source import STDIN
from msa_cli.model.errors import UsageError

_FOR_ONE_FAMILY = {
    "path": "-o",
    "show": "--show",
    "scheme": "--scheme",
    "confidence": "--confidence",
    "guide_tree": "--guide-tree",
    "tree_out": "--tree-out",
    "superposed": "--superposed",
    "add_to": "--add-to",
    "profiles": "--profiles",
    "combine": "--combine",
    "anchors": "--anchors",
    "protein_alignment": "--protein-alignment",
    "alignment": "--alignment",
    "graph": "--graph",
}


class Batch(NamedTuple):
    folder: str
    skip_existing: bool
    scheduler: str | None
    report: str | None


def _build(out_dir: str | None, skip_existing: bool, scheduler: str | None) -> Batch | None:
    if out_dir is None:
        if skip_existing or scheduler is not None:
            flag = "--skip-existing" if skip_existing else "--scheduler"
            raise UsageError(f"{flag} needs --out-dir")
        return None
    if not out_dir:
        raise UsageError("--out-dir needs the name of a folder")
    if scheduler == "":
        raise UsageError("--scheduler needs an address, such as tcp://HOST:8786")
    context = click.get_current_context()
    flags = context.params
    for name, flag in _FOR_ONE_FAMILY.items():
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            raise UsageError(f"{flag} is for one family, so it cannot go with --out-dir")
    if flags["format_name"] == "pretty":
        raise UsageError("-f pretty is for a terminal; choose another format for --out-dir")
    if not flags["files"] or STDIN in flags["files"]:
        raise UsageError("--out-dir names each output after its input, so name files, not stdin")
    if scheduler and flags["threads"]:
        raise UsageError("-t does not apply with --scheduler; give 'dask worker' --nworkers")
    return Batch(out_dir, skip_existing, scheduler, flags["report"])


batch_options = option_group(
    "batch",
    _build,
    click.Option(
        ["--out-dir"],
        type=click.Path(readable=False),
        metavar="DIR",
        help="Take each input by itself, and write its result into this folder.",
    ),
    click.Option(
        ["--skip-existing"], is_flag=True, help="With --out-dir, skip inputs that have an output."
    ),
    click.Option(
        ["--scheduler"], metavar="ADDRESS", help="With --out-dir, work on this Dask cluster."
    ),
)
