"""Compares confidence with real accuracy, and refits its calibration on the tuning halves.

    python -m benchmarks.calibration SUITE_FOLDER...

A residue's accuracy is the share of the others in its column that the reference also aligns it to.
Every family counts equally. The references must be the whole truth, as simulated ones are.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.families import HALVES, Family, read_suite
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.run import align_progressively
from msa_cli.aligners.reliability import confidence_in
from msa_cli.library.support import Calibration
from msa_cli.model.arrays import F64, gather_rows
from msa_cli.model.job import Job
from msa_cli.scores.agreement import judged_residues, matching_rows

BIN_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 1.001)


def observe(family: Family) -> F64:
    """Returns the confidence, accuracy and weight of each residue that shares its column."""
    sequences, reference, job = family.sequences, family.reference, Job(threads=2)
    encoded, alphabet = sequences.encoded, sequences.alphabet
    layout = align_progressively(encoded, alphabet, "auto", Overrides(), job).layout
    rows = matching_rows(sequences, reference.sequences)
    stated, _ = gather_rows(confidence_in(layout, encoded, alphabet, job), layout.offsets, rows)
    columns = layout.take(rows).columns
    both = columns.astype(np.int64) * reference.width + reference.layout.columns
    _, group, sizes = np.unique(both, return_inverse=True, return_counts=True)
    others = (np.bincount(columns)[columns] - 1) * judged_residues(reference.sequences)
    right, counted = (sizes[group] - 1) / np.maximum(others, 1), others > 0
    return np.asarray(np.stack([stated, right, counted / counted.sum()])[:, counted])


def refit(observed: F64) -> Calibration:
    stated, right, weight = observed

    def loss(line: F64) -> float:
        better = Calibration(*line)(stated)
        return -float(weight @ (right * np.log(better) + (1 - right) * np.log1p(-better)))

    return Calibration(*minimize(loss, [1, 0], method="Nelder-Mead").x.round(2).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+")
    families = [family for suite in parser.parse_args().suites for family in read_suite(suite)]
    for half in HALVES:
        observed = np.hstack([observe(family) for family in families if family.half == half])
        if half == "tuning":
            print(f"A further line would be {refit(observed)}; slope 1 and shift 0 is none")
        stated, right, weight = observed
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
