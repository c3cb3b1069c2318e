"""What a release promises to scripts, as a set of lines that later releases may only add to.

Record a release by running this file with that release installed:

    python tests/released/surface.py > tests/released/COMMIT.txt
"""

import dataclasses
import inspect
import json
import random
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import click

import msa_cli
from msa_cli.cli.main import msa

GENOME = "".join(random.Random(0).choices("ACGT", k=1500))
FILES = {
    "genomes.fa": f">a\n{GENOME}\n>b\n{GENOME[700:]}{GENOME[:700]}\n",
    "reads.fa": "".join(f">r{k}\n{GENOME[k : 200 + k]}\n" for k in range(4)) + ">x\nACGTTTGA\n",
    "sites.fa": "".join(
        f">s{k}\n{GENOME[k : k + 20]}{GENOME[:14]}{GENOME[k + 20 : k + 40]}\n"
        for k in range(100, 500, 40)
    ),
    "anchors.tsv": "a\t1\tb\t1\t2\n",
    "states.fa": ">a\nHHHHHCCEEEC\n",
    "protein.fa": ">a\nMKVLAAGIWHE\n>b\nMKVAAGIWHE\n>c\nMRVLAAGLWQE\n>d\nMRVLGAGLWE\n",
    "pair.fa": ">a\nMKVLAAGIW\n>b\nMKVAAGIW\n",
    "dna.fa": ">a\nATGGCTAAACCCGGT\n>b\nATGGCAAAAGGT\n>c\nATGGCTAAGCCCTTTGGT\n",
    "old.afa": ">x\nATGGCTAAACCCGGT\n>y\nATGGCAAAA---GGT\n>z\nATGGCAAAACCAGGT\n",
    "other.afa": ">p\nATGGCTAAACCC\n>q\nATGGCA---CCC\n",
    "distances.phy": "3\na 0 1 2\nb 1 0 2\nc 2 2 0\n",
}
REPORTED = [
    *(
        f"progressive {name} --method {method}"
        for name in ("protein.fa", "dna.fa")
        for method in ("consistency", "fast", "anchored", "clustalw", "muscle")
    ),
    "progressive dna.fa --codon --adjust-direction",
    "progressive dna.fa --add-to old.afa --keep-length",
    "progressive old.afa other.afa --profiles",
    "pairwise pair.fa --all-optimal 2",
    "pairwise protein.fa --score-only",
    "exact protein.fa",
    "exact protein.fa --divide",
    "center-star protein.fa",
    "score old.afa --reference old.afa",
    "tree old.afa --bootstrap 2",
    "tree protein.fa -f tsv",
    "tree distances.phy",
    *(f"progressive protein.fa --method {method}" for method in ("annealing", "segments", "poa")),
    "progressive protein.fa --anchors anchors.tsv --min-posterior 0.5",
    "progressive protein.fa --secondary-structure states.fa",
    "progressive genomes.fa --adjust-rotation",
    "progressive old.afa old.afa --combine",
    "exact protein.fa --objective trace",
    "exact old.afa other.afa --profiles",
    "blocks genomes.fa",
    "consensus reads.fa --max-alleles 2",
    "consensus old.afa",
    "motif sites.fa --count 1",
    "trim old.afa --min-coverage 0.9",
]
IN_JSON = [
    *(f"{line} -o /dev/null --report -" for line in REPORTED),
    "progressive protein.fa absent.fa --out-dir out --report -",
    "score old.afa --pairs --columns --reference old.afa -f json",
]
IN_TSV = [
    "pairwise pair.fa -f tsv",
    "pairwise pair.fa --score-only",
    "progressive protein.fa -o /dev/null --confidence -",
    "score old.afa -f tsv",
    "score old.afa -f tsv --pairs",
    "score old.afa -f tsv --columns",
    "score old.afa -f tsv --reference old.afa",
    "tree old.afa -f tsv",
    "blocks genomes.fa -f tsv",
    "motif sites.fa --count 1 -f tsv",
]


def commands():
    context = click.Context(msa)
    return {name: msa.get_command(context, name) for name in msa.list_commands(context)}


def flag_lines():
    for name, command in {"msa": msa, **commands()}.items():
        yield f"command {name}"
        for option in command.params:
            for flag in option.opts if isinstance(option, click.Option) else ():
                yield f"flag {name} {flag}{'' if option.is_flag else ' VALUE'}"
                for choice in getattr(option.type, "choices", ()):
                    yield f"choice {name} {flag} {choice}"


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{path}[]")


def output_lines(env=None):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text)

        def output_of(line):
            command = [sys.executable, "-m", "msa_cli", *shlex.split(line)]
            done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
            assert done.stdout, f"{line}: {done.stderr}"
            return done.stdout

        for line in IN_JSON:
            yield from (f"key [{line}] {path}" for path in key_paths(json.loads(output_of(line))))
        for line in IN_TSV:
            fields = output_of(line).splitlines()[0].split("\t")
            yield from (f"field [{line}] {number} {name}" for number, name in enumerate(fields, 1))


def parameter_lines(name, function):
    """A parameter that had to be given may gain a default, so only defaults are promised."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"parameter {name}({each.name})"
        if each.kind != each.KEYWORD_ONLY:
            yield f"position {name}({each.name}) {place}"
        if each.default is not each.empty:
            yield f"default {name}({each.name}) {each.default!r}"


def python_lines():
    for name in msa_cli.__all__:
        member = getattr(msa_cli, name)
        yield f"name {name}"
        if inspect.isfunction(member) or dataclasses.is_dataclass(member):
            yield from parameter_lines(name, member)
        elif inspect.isclass(member) and issubclass(member, Exception):
            yield from (f"base {name} {base.__name__}" for base in member.__mro__[1:])
    for each in returned_objects():
        kind = type(each).__name__
        for name in dir(each):
            if not name.startswith("_") or name in ("__iter__", "__len__", "__getitem__"):
                yield f"member {kind}.{name}"
                if inspect.ismethod(method := getattr(each, name)):
                    yield from parameter_lines(f"{kind}.{name}", method)


def returned_objects():
    """One of each class that the functions return."""

    def rows(name):
        return FILES[name].splitlines()[1::2]

    aligned, motifs = msa_cli.progressive(["MKV", "MV"]), msa_cli.motif(rows("sites.fa"), count=1)
    blocks = msa_cli.blocks(rows("genomes.fa"))
    yield from (aligned, msa_cli.score(aligned), msa_cli.compare(aligned, aligned))
    yield from (motifs, motifs[0], motifs[0].sites[0], blocks, blocks.places[0][0])
    yield msa_cli.consensus(rows("reads.fa")[:4])
    with tempfile.TemporaryDirectory() as folder:
        for name in ("protein.fa", "distances.phy"):
            Path(folder, name).write_text(FILES[name])
            yield msa_cli.read(Path(folder, name))


def surface(env=None):
    return {*flag_lines(), *output_lines(env), *python_lines()}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
