"""Measures what a few true anchors gain. Each is a reference pair that the default misses.

python -m benchmarks.anchors SUITE_FOLDER [--every N]
"""

import argparse
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.families import Family, read_suite
from msa_cli.model.alignment import Alignment
from msa_cli.model.anchors import Anchors
from msa_cli.model.arrays import I64
from msa_cli.model.job import Job
from msa_cli.scores.agreement import Agreement, judged_residues, matching_rows
from msa_cli.workflows import progressive

ANCHOR_COUNTS = (0, 1, 5, 30)


def aligned(family: Family, pairs: I64) -> Alignment:
    offsets, anchors = family.sequences.encoded.offsets, None
    if len(pairs):
        rows, lines = np.searchsorted(offsets, pairs, "right") - 1, np.arange(len(pairs))
        anchors = Anchors(family.name, lines, rows, pairs - offsets[rows], np.ones_like(lines))
    given = progressive.Family(family.sequences, [], anchors=anchors)
    return progressive.align_family(progressive.ProgressiveRequest(), given, Job())[0].alignment


def trial(family: Family) -> list[tuple[Agreement, int]]:
    """Returns, for each count of anchors, the accuracy and how many of them were broken."""
    reference = family.reference.take(matching_rows(family.reference.sequences, family.sequences))
    true, rng = reference.layout.columns, np.random.default_rng(0)
    residues = rng.permutation(np.flatnonzero(judged_residues(reference.sequences)))
    residues = residues[np.argsort(true[residues], kind="stable")]
    pairs = np.stack([residues[:-1], residues[1:]], axis=1)
    free = aligned(family, pairs[:0]).layout.columns
    missed = pairs[(np.diff(true[residues]) == 0) & (np.diff(free[residues]) != 0)]
    missed, outcomes = rng.permutation(missed), []
    for count in ANCHOR_COUNTS:
        alignment = aligned(family, missed[:count])
        broken = np.count_nonzero(np.diff(alignment.layout.columns[missed[:count]]))
        outcomes.append((family.judge(alignment), int(broken)))
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth family")
    arguments = parser.parse_args()
    trials = map(trial, read_suite(arguments.suite, arguments.every))
    for count, outcomes in zip(ANCHOR_COUNTS, zip(*trials, strict=True), strict=True):
        agreements, broken = zip(*outcomes, strict=True)
        sp, tc = fmean(each.sp for each in agreements), fmean(each.tc for each in agreements)
        print(f"up to {count:>2} anchors: SP {sp:.4f}  TC {tc:.4f}  broken {sum(broken)}")


if __name__ == "__main__":
    main()
