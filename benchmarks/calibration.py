"""Whether confidence means what it says, and its calibration refitted on the tuning half.

    python -m benchmarks.calibration SUITE_FOLDER

Each judged residue stands for its pairs with the others in its column. A pair is right if the
reference has it. Every family counts equally.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.families import HALVES, Family, read_suite
from msa_cli.aligners.progressive import Overrides, align_progressively
from msa_cli.library.confidence import Calibration, calibration_for, residue_support
from msa_cli.model.arrays import F64, gather_rows
from msa_cli.model.job import Job
from msa_cli.scores.reference import judged_residues, matching_rows

EDGES = (0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.95, 1)


def observe(family: Family) -> F64:
    """For each residue: its support, the share of its pairs that are right, and their weight."""
    sequences, reference, job = family.sequences, family.reference, Job(threads=2)
    outcome = align_progressively(
        sequences.encoded, sequences.alphabet, "consistency", Overrides(), job
    )
    assert outcome.library
    rows = matching_rows(sequences, reference.sequences)
    support = residue_support(outcome.layout, outcome.library, job)
    support, _ = gather_rows(support, outcome.layout.offsets, rows)
    columns = outcome.layout.take(rows).columns
    both = columns.astype(np.int64) * reference.width + reference.layout.columns
    _, group, sizes = np.unique(both, return_inverse=True, return_counts=True)
    pairs = (np.bincount(columns)[columns] - 1) * judged_residues(reference.sequences)
    right = (sizes[group] - 1) / np.maximum(pairs, 1)
    return np.asarray(np.stack([support, right, pairs / pairs.sum()])[:, pairs > 0])


def refit(observed: F64) -> Calibration:
    support, right, weight = observed

    def loss(line: F64) -> float:
        stated = Calibration(*line)(support)
        return -float(weight @ (right * np.log(stated) + (1 - right) * np.log1p(-stated)))

    return Calibration(*minimize(loss, [1, 0], method="Nelder-Mead").x.round(2).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    families = read_suite(parser.parse_args().suite)
    calibration = calibration_for(families[0].sequences.alphabet)
    for half in HALVES:
        observed = np.hstack([observe(family) for family in families if family.half == half])
        if half == "tuning":
            print(f"In use: {calibration}. Refitted: {refit(observed)}")
        support, right, weight = observed
        stated = calibration(support)
        print(f"{half:<14}stated   right   share of pairs")
        for low, high in pairwise(EDGES):
            inside = weight * ((low < stated) & (stated <= high))
            if total := inside.sum():
                means = f"{inside @ stated / total:.3f}   {inside @ right / total:.3f}"
                print(f"  {low:.2f}-{high:.2f}    {means}   {total / weight.sum():.3f}")


if __name__ == "__main__":
    main()
