"""Time `msa tree` beside quicktree, anjl and SciPy, on one thread.

python -m benchmarks.tree [--only nj joining upgma]
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Command
from msa_cli.model.arrays import F64
from msa_cli.model.job import Job
from msa_cli.trees.building import build_from_condensed, build_tree
from msa_cli.trees.lcs_distances import condensed

SCIPY = """
import sys, numpy
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform
count = int(open(sys.argv[1]).readline())
square = numpy.loadtxt(sys.argv[1], skiprows=1, usecols=range(1, count + 1))
linkage(squareform(square, checks=False), "average")
"""


def simulated_distances(count: int) -> F64:
    """Returns path lengths in a tree grown by splitting random leaves, with 5% of noise."""
    rng = np.random.default_rng(count)
    square = np.zeros((count, count))
    for new in range(1, count):
        old, (kept, grown) = rng.integers(new), rng.exponential(0.03, 2)
        square[new, :new] = square[:new, new] = square[old, :new] + grown
        square[old, : new + 1] += kept
        square[old, old] = 0
        square[: new + 1, old] = square[old, : new + 1]
    for row in range(count):
        square[row, :row] = square[:row, row] = square[row, :row] * rng.uniform(0.95, 1.05, row)
    rank = rng.permutation(count)
    return square[np.ix_(rank, rank)]


def write_matrix(square: F64, path: Path) -> Path:
    """Writes a PHYLIP distance matrix, with six decimals as PHYLIP does."""
    powers = 10 ** np.arange(7, -1, -1, dtype=np.int32)
    cells = np.tile(np.frombuffer(b" 0.000000", np.uint8), (len(square), 1))
    with path.open("wb") as file:
        file.write(b"%d\n" % len(square))
        for number, row in enumerate(square):
            digits = np.rint(row * 1e6).astype(np.int32)[:, None] // powers % 10
            assert not digits[:, 0].any()
            cells[:, [1, *range(3, 9)]] = digits[:, 1:] + ord("0")
            file.write(b"t%-9d%s\n" % (number, cells.tobytes()))
    return path


def show_processes(commands: dict[str, Command], folder: Path) -> None:
    for name, command in commands.items():
        print(f"  {name:<28}{measure_isolated(command, folder)}", flush=True)


def show_call(name: str, call: Callable[[], object]) -> None:
    start = time.process_time()
    call()
    print(f"  {name:<28}cpu {time.process_time() - start:7.3f} s", flush=True)


def whole_nj(options: argparse.Namespace, folder: Path) -> None:
    print(f"Neighbour joining of a Phylip matrix of {options.nj_taxa:,} taxa, whole process")
    path = write_matrix(simulated_distances(options.nj_taxa), folder / "matrix.phy")
    ours: Command = [*MSA, "tree", path, "-t", "1"]
    show_processes({"msa": ours, "quicktree": ["quicktree", "-in", "m", path]}, folder)


def joining(options: argparse.Namespace, folder: Path) -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    from anjl import dynamic_nj

    print(f"Neighbour joining of {options.nj_taxa:,} taxa, the joining alone")
    square = simulated_distances(options.nj_taxa)
    single = square.astype(np.float32)
    dynamic_nj(single[:50, :50].copy())  # The first call compiles it.
    show_call("msa", partial(build_tree, square, "nj", Job()))
    show_call("anjl dynamic_nj", partial(dynamic_nj, single))


def upgma(options: argparse.Namespace, folder: Path) -> None:
    from scipy.cluster.hierarchy import linkage

    square = simulated_distances(options.upgma_taxa)
    for count in (len(square) // 4, len(square) // 2, len(square)):
        print(f"UPGMA of {count:,} taxa, the linkage alone")
        distances = condensed(square[:count, :count])
        show_call("scipy", partial(linkage, distances, "average"))
        show_call("msa", partial(build_from_condensed, distances, count, "upgma", Job()))
    print(f"UPGMA of a Phylip matrix of {len(square):,} taxa, whole process")
    path = write_matrix(square, folder / "matrix.phy")
    del square, distances
    ours: Command = [*MSA, "tree", path, "--method", "upgma", "-t", "1"]
    show_processes({"msa": ours, "loadtxt and scipy": [sys.executable, "-c", SCIPY, path]}, folder)


BENCHMARKS = {"nj": whole_nj, "joining": joining, "upgma": upgma}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    parser.add_argument("--nj-taxa", type=int, default=5000)
    parser.add_argument("--upgma-taxa", type=int, default=10_000)
    options = parser.parse_args()
    for name in options.only:
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](options, Path(folder))


if __name__ == "__main__":
    main()
