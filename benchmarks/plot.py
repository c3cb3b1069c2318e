"""Plots accuracy against time, from the tables that `benchmarks.suite --tsv-dir` writes.

python -m benchmarks.plot TSV_FOLDER docs/accuracy.svg
"""

import argparse
import csv
from pathlib import Path
from statistics import fmean

import matplotlib
from matplotlib.figure import Figure

LABELS = {
    "msa-small": "msa, small language model",
    "msa-medium": "msa, medium",
    "muscle5": "MUSCLE 5",
    "linsi": "MAFFT L-INS-i",
    "mafft": "MAFFT",
    "famsa": "FAMSA 2",
    "clustalo": "Clustal Omega",
    "clustalw": "ClustalW",
    "kalign": "Kalign 3",
}
OUR_COLOUR = "#0b63c5"
PEER_COLOUR = "#666666"


def save(figure: Figure, path: Path) -> None:
    """Saves a figure with its text kept as text, and always as the same bytes."""
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "msa"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for path in sorted(arguments.folder.glob("*.*.tsv")):
        suite, aligner = path.stem.split(".")
        rows = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
        point = sum(float(row["cpu_s"]) for row in rows), fmean(float(row["tc"]) for row in rows)
        colour = OUR_COLOUR if aligner.startswith("msa-") else PEER_COLOUR
        axes.scatter(*point, color=colour)
        label = LABELS.get(aligner, aligner.replace("-", " "))
        axes.annotate(label, point, xytext=(6, -3), textcoords="offset points", color=colour)
        axes.set_title(f"{len(rows)} families of {suite}, one thread", loc="left")
    axes.set(xscale="log", xlabel="CPU seconds", ylabel="Reference columns recovered (TC)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(x=0.15, y=0.1)
    axes.spines[["top", "right"]].set_visible(False)
    save(figure, arguments.picture)


if __name__ == "__main__":
    main()
