"""Fuzz the parsers, guided by coverage: any bytes must be read, or refused in one line.

    pip install atheris
    python -m tests.fuzz.fuzz_parsers -max_total_time=480

The first byte of an input chooses the parser. A fault that it finds belongs in test_parsers.py.
"""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path
from random import Random

import atheris

from tests.fuzz.mutations import mutated

with atheris.instrument_imports(
    include=["msa_cli.formats", "msa_cli.library.tracks.secondary_structure"]
):
    import msa_cli.formats

    # Most readers are otherwise imported on first use, too late to be instrumented.
    for module in pkgutil.walk_packages(msa_cli.formats.__path__, "msa_cli.formats."):
        importlib.import_module(module.name)
    from tests.fuzz.parsers import PARSERS

CHOICES = list(PARSERS.values())


def read(data):
    if data:
        CHOICES[data[0] % len(CHOICES)].read(data[1:])


def mutate(data, most, seed):
    rng = Random(seed)
    if rng.random() < 0.5:
        return atheris.Mutate(data, most)
    return (data[:1] + mutated(rng, data[1:]))[:most]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for choice, parser in enumerate(CHOICES):
            for number, seed in enumerate(parser.seeds):
                Path(corpus, f"{choice}-{number}").write_bytes(bytes([choice]) + seed)
        program, *flags = sys.argv
        arguments = [program, "-timeout=10", "-max_len=8192", *flags, corpus]
        atheris.Setup(arguments, read, custom_mutator=mutate)
        atheris.Fuzz()
