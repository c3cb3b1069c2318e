"""Plots accuracy and time as families grow, beside FAMSA.

    python -m benchmarks.scale DATA/balifam10000 docs/scale.svg

Each family is cut down to its reference rows and a random sample of the rest.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.families import Family, read_suite
from benchmarks.plot import LABELS, OUR_COLOUR, PEER_COLOUR, save
from benchmarks.suite import run_suite

SIZES = (100, 300, 1000, 3000, 10_000)
STYLES = {
    "msa-auto": (OUR_COLOUR, "-"),
    "msa-fast": (OUR_COLOUR, "--"),
    "famsa": (PEER_COLOUR, "-"),
}


def sampled(family: Family, size: int, folder: Path) -> Family:
    judged = np.isin(family.sequences.names, family.reference.sequences.names)
    shuffled = np.random.default_rng(0).permutation(len(judged))
    rows = np.sort(
        shuffled[np.argsort(~judged[shuffled], kind="stable")][: max(size, judged.sum())]
    )
    sequences, path = family.sequences.take(rows), folder / f"{family.name}.fa"
    records = zip(map(str.encode, sequences.names), sequences.residues, strict=True)
    path.write_bytes(b"".join(b">%s\n%s\n" % record for record in records))
    return replace(family, path=path, sequences=sequences)


def plot_sizes(families: list[Family], folder: Path, picture: Path) -> None:
    points: dict[str, list[tuple[float, float, float]]] = {aligner: [] for aligner in STYLES}
    for size in SIZES:
        results = run_suite([sampled(family, size, folder) for family in families], list(STYLES))
        for aligner, runs in results.items():
            sp, tc = fmean(run.sp for run in runs), fmean(run.tc for run in runs)
            cpu = sum(run.cost.cpu for run in runs)
            points[aligner].append((sp, tc, cpu))
            print(f"{size:>7} {aligner:<10} SP {sp:.3f}  TC {tc:.3f}  cpu {cpu:6.1f} s", flush=True)
    figure = Figure(figsize=(9, 3), layout="constrained")
    for index, (axes, title) in enumerate(
        zip(figure.subplots(1, 3), ("SP", "TC", "CPU seconds"), strict=True)
    ):
        for aligner, (colour, dashes) in STYLES.items():
            values = [point[index] for point in points[aligner]]
            label = LABELS.get(aligner, aligner.replace("-", " "))
            axes.plot(SIZES, values, dashes, color=colour, marker=".", label=label)
        axes.set(xscale="log", xlabel="Sequences in a family", title=title)
        axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    save(figure, picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("picture", type=Path, nargs="?", default=Path("scale.svg"))
    arguments = parser.parse_args()
    families = read_suite(arguments.suite)
    with tempfile.TemporaryDirectory() as folder:
        plot_sizes(families, Path(folder), arguments.picture)


if __name__ == "__main__":
    main()
