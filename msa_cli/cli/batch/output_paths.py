"""The file that each family of a batch goes to."""

import os
import re
from collections.abc import Sequence

from msa_cli.cli.options.batch import Batch
from msa_cli.formats.files.destination import COMPRESSED_SUFFIXES, identity_of
from msa_cli.model import UsageError

_EXTENSION = re.compile(r"(?<=.)\.[A-Za-z][A-Za-z0-9]*$")
"""An extension starts with a letter, since the number in PF00042.27 is part of the name."""


def output_paths(paths: Sequence[str], batch: Batch, suffix: str) -> dict[str, str]:
    """Map each input to its output, and refuse a batch in which one file would replace another."""
    outputs: dict[str, str] = {}
    owners: dict[str, str] = {}
    for path in paths:
        output = os.path.join(batch.folder, _stem(path) + suffix)
        # Many file systems ignore case, and results get copied to them.
        place = os.path.realpath(output).casefold()
        if place in owners:
            raise UsageError(
                f"{owners[place]} and {path} would both be written to {output}; "
                "rename one, or align them into different folders"
            )
        owners[place], outputs[path] = path, output
    inputs = {identity_of(path): path for path in paths}
    inputs.pop(None, None)
    for output in [*outputs.values(), *filter(None, [batch.report])]:
        if victim := inputs.get(identity_of(output)):
            raise UsageError(f"{output} would overwrite the input {victim}; write it elsewhere")
    return outputs


def _stem(path: str) -> str:
    name = os.path.basename(os.path.normpath(path))
    if name.lower().endswith(COMPRESSED_SUFFIXES):
        name = os.path.splitext(name)[0]
    return _EXTENSION.sub("", name)
