"""Makes `evolved-protein` and `evolved-dna`: families whose true alignment and tree are known.

    python -m benchmarks.generators.evolved DATA

Needs INDELible (`apt-get install indelible`), and no data. Writes OUTPUT/evolved-protein and
OUTPUT/evolved-dna, each with tree/NAME.nwk beside in/ and ref/. Family dD-N is at depth D, from 0.
"""

import math
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.generators.command import parser_for, run
from benchmarks.generators.files import Rows, read_fasta, sequences_of, write_family

DEFAULT_SEED = "1"
FAMILIES_PER_DEPTH = 6
FAMILY_SIZES = (12, 24, 40)


@dataclass(frozen=True)
class Model:
    """How one kind of sequence evolves. The two strings are in INDELible's control language."""

    sequence_type: str
    substitutions: str
    root_length: int
    tree_heights: tuple[float, ...]
    """The tree's height at each depth, in substitutions per site."""
    indel_rate: float


MODELS = {
    "protein": Model("AMINOACID 1", "[submodel] LG", 300, (0.6, 1.2, 2.0, 3.0), 0.025),
    "dna": Model(
        "NUCLEOTIDE 1",
        "[submodel] GTR 1.3 0.25 0.35 0.3 0.2\n[statefreq] 0.28 0.22 0.27 0.23",
        800,
        (0.15, 0.3, 0.5, 0.8),
        0.05,
    ),
}


def random_tree(rng: Random, leaves: int, height: float) -> str:
    """Returns a Yule tree of this height as Newick, each branch scaled by a log-normal rate."""
    nodes, now = [(f"t{number}", 0.0) for number in range(leaves)], 0.0
    waits = [rng.expovariate(lineages) for lineages in range(leaves, 1, -1)]
    for wait in waits:
        now += wait * height / sum(waits)
        children = [nodes.pop(rng.randrange(len(nodes))) for _ in range(2)]
        branches = (
            f"{subtree}:{(now - age) * math.exp(rng.gauss(0, 0.4)):.6f}"
            for subtree, age in children
        )
        nodes.append((f"({','.join(branches)})", now))
    return nodes[0][0] + ";"


def evolve(rng: Random, model: Model, tree: str) -> Rows:
    """Runs INDELible along the tree, and returns the true alignment with its rows shuffled."""
    control = f"""\
[TYPE] {model.sequence_type}
[SETTINGS]
[output] FASTA
[randomseed] {rng.randrange(10**8)}
[MODEL] model
{model.substitutions}
[rates] 0 1.0 8
[indelmodel] POW 1.7 40
[indelrate] {model.indel_rate * rng.choice((0.5, 1, 1.5))}
[TREE] tree {tree}
[PARTITIONS] partition [tree model {model.root_length}]
[EVOLVE] partition 1 family
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "control.txt").write_text(control)
        subprocess.run(
            ["indelible"], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True
        )
        records = list(read_fasta(Path(folder, "family_TRUE.fas")).items())
    rng.shuffle(records)
    return _without_empty_columns(dict(records))


def _without_empty_columns(rows: Rows) -> Rows:
    """Drops the columns that INDELible keeps for sites which every leaf has lost."""
    columns = [column for column in zip(*rows.values(), strict=True) if set(column) != {"-"}]
    return dict(zip(rows, map("".join, zip(*columns, strict=True)), strict=True))


def generate(output: Path, seed: str, count: int = FAMILIES_PER_DEPTH) -> None:
    for kind, model in MODELS.items():
        suite = output / f"evolved-{kind}"
        for depth, height in enumerate(model.tree_heights):
            for number in range(count):
                rng = Random(f"{kind} {seed} {depth * count + number}")
                tree = random_tree(rng, FAMILY_SIZES[number % len(FAMILY_SIZES)], height)
                reference, family = evolve(rng, model, tree), f"d{depth}-{number}"
                write_family(suite, family, sequences_of(reference), reference)
                (suite / "tree").mkdir(exist_ok=True)
                (suite / "tree" / f"{family}.nwk").write_text(tree + "\n")


def main() -> None:
    parser = parser_for(__doc__, DEFAULT_SEED)
    parser.add_argument("output", type=Path, help="the folder to write the two suites in")
    run(parser, generate)


if __name__ == "__main__":
    main()
