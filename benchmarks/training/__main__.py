"""Trains the nets that ship in the package, and writes them over the ones that are there.

    python -m benchmarks.training DATA/training [protein] [rna] [folding]

With no names, all three are trained. That takes from half an hour to 90 minutes on one core.
"""

import argparse
import ast
import os
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import torch

from benchmarks.training.folding import train_folding
from benchmarks.training.loop import trained
from benchmarks.training.network import save
from benchmarks.training.proteins import Proteins
from benchmarks.training.recipe import RECIPES
from benchmarks.training.rna import Rnas
from msa_cli.library.context.net import FOLDER
from msa_cli.library.rna.consensus import WEIGHTS

SHIPPED = {"protein": FOLDER / "protein.npy", "rna": FOLDER / "rna.npy", "folding": WEIGHTS}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder of training data")
    parser.add_argument("nets", nargs="*", default=list(SHIPPED))
    parser.add_argument("--out-dir", type=Path, help="write them here instead")
    parser.add_argument("--without", type=Path, help="a list of superfamilies to leave out")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="see recipe.py")
    arguments = parser.parse_args()
    if unknown := set(arguments.nets) - set(SHIPPED):
        parser.error(f"no net is called {unknown.pop()}")
    settings = (each.split("=") for each in arguments.set)
    changes = {name: ast.literal_eval(text) for name, text in settings}
    left_out = set(arguments.without.read_text().split()) if arguments.without else set()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.set_float32_matmul_precision("medium")
    for name in arguments.nets:
        output, data = (
            (arguments.out_dir or SHIPPED[name].parent) / SHIPPED[name].name,
            arguments.data,
        )
        output.parent.mkdir(parents=True, exist_ok=True)
        if name == "folding":
            train_folding(data, arguments.seed, output)
            continue
        recipe = RECIPES[name]._replace(**changes)
        examples = Rnas(data, recipe) if name == "rna" else Proteins(data, left_out, recipe)
        save(trained(examples, recipe, arguments.seed), recipe, examples, output)


if __name__ == "__main__":
    main()
