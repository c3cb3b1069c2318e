"""Compares confidence with real accuracy, and refits its calibration on the tuning halves.

    python -m benchmarks.calibration SUITE_FOLDER... [--evidence structures]

A residue's accuracy is the share of the others in its column that the reference also aligns it to.
Every family counts equally. A lower-case residue is taken to be foreign, as those of `messy` are
and those of BAliBASE are not.
"""

import argparse
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

import msa_cli
from benchmarks.families import HALVES, Family, read_suite
from msa_cli.library.support import Calibration, Lines, crowding
from msa_cli.model.arrays import F64, SMALL_SAMPLE, gather_rows
from msa_cli.scores.agreement import judged_residues, matching_rows

BIN_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 1.001)
EVIDENCE = ("small", "medium", "structures", "half")
"""These are two language models, every row's structure, and every other row's."""


def observe(family: Family, evidence: str | None) -> F64:
    """Returns, for each residue that shares its column, its confidence, its accuracy, its weight,
    and the `crowding` of its family."""
    sequences, reference, options = family.sequences, family.reference, dict[str, Any]()
    if evidence in ("structures", "half"):
        folder = family.path.parent.parent / "pdb" / family.name
        names = sequences.names[:: 2 if evidence == "half" else 1]
        options["structures"] = [folder / f"{name}.pdb.gz" for name in names]
    else:
        options["language_model"] = evidence
    aligned = msa_cli.progressive(msa_cli.read(family.path), confidence=True, **options)
    layout, rows = aligned._alignment.layout, matching_rows(sequences, reference.sequences)
    stated, _ = gather_rows(np.concatenate(aligned.confidence or []), layout.offsets, rows)
    columns = layout.take(rows).columns
    both = columns.astype(np.int64) * reference.width + reference.layout.columns
    _, group, sizes = np.unique(both, return_inverse=True, return_counts=True)
    others = np.bincount(columns)[columns] - 1
    right = (sizes[group] - 1) / np.maximum(others, 1) * judged_residues(reference.sequences)
    counted = others > 0
    crowd = np.full(len(right), crowding(min(len(sequences), SMALL_SAMPLE)))
    return np.asarray(np.stack([stated, right, counted / counted.sum(), crowd])[:, counted])


def refit(observed: F64) -> Lines:
    stated, right, weight, crowd = observed

    def loss(lines: F64) -> float:
        slope, for_two, for_many = lines
        better = Calibration(slope, for_two + crowd * (for_many - for_two))(stated)
        # Squares, since a logarithm would bend the whole line to the references' own errors.
        return float(weight @ (better - right) ** 2)

    return Lines(*minimize(loss, [1, 0.1, 0.1], method="Nelder-Mead").x.round(2).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+")
    parser.add_argument("--evidence", choices=EVIDENCE)
    arguments = parser.parse_args()
    families = [family for suite in arguments.suites for family in read_suite(suite)]
    warnings.simplefilter("ignore", UserWarning)
    for half in HALVES:
        chosen = (family for family in families if family.half == half)
        observed = np.hstack([observe(family, arguments.evidence) for family in chosen])
        if half == "tuning":
            print(f"A further step would be {refit(observed)}; slope 1 and shifts of 0 are none")
        stated, right, weight, _ = observed
        print(f"{half:<14}stated   right   share of residues")
        for low, high in pairwise(BIN_EDGES):
            inside = weight * ((low <= stated) & (stated < high))
            if total := inside.sum():
                means = f"{inside @ stated / total:.3f}   {inside @ right / total:.3f}"
                print(f"  {low:.2f}-{high:.2f}    {means}   {total / weight.sum():.3f}")
        wrong = weight * (right == 0)
        print(f"  with no true partner in their column: {wrong @ stated / wrong.sum():.3f}")


if __name__ == "__main__":
    main()
