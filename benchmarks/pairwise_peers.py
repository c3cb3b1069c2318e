"""Runs a peer of `msa pairwise` with msa's default scoring: pairwise_peers.py PEER INPUT OUTPUT"""

import sys
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any


def pyopal_scores(sequences: list[str]) -> Iterator[float]:
    import pyopal

    aligner = pyopal.Aligner("BLOSUM62", gap_open=11, gap_extend=1)
    database = pyopal.Database(sequences)
    for index, query in enumerate(sequences[:-1]):
        for result in aligner.align(query, database, mode="score", algorithm="nw", start=index + 1):
            yield result.score


def biopython_aligner(matrix: str, gap_open: float, gap_extend: float) -> Any:
    from Bio.Align import PairwiseAligner, substitution_matrices

    return PairwiseAligner(
        substitution_matrix=substitution_matrices.load(matrix),
        open_gap_score=-gap_open,
        extend_gap_score=-gap_extend,
    )


def biopython_scores(sequences: list[str]) -> Iterator[float]:
    aligner = biopython_aligner("BLOSUM62", 11, 1)
    return (aligner.score(a, b) for a, b in combinations(sequences, 2))


def biopython_alignment(sequences: list[str]) -> Iterator[float]:
    yield biopython_aligner("NUC.4.4", 10, 0.5).align(*sequences)[0].score


PEERS = {
    "pyopal": pyopal_scores,
    "biopython-scores": biopython_scores,
    "biopython-alignment": biopython_alignment,
}


def main(peer: str, source: str, destination: str) -> None:
    """The input has each sequence on one line."""
    lines = Path(source).read_text().splitlines()
    names = [line[1:].split()[0] for line in lines[::2]]
    scores = PEERS[peer]([line.upper() for line in lines[1::2]])
    with open(destination, "w") as file:
        file.write("query\ttarget\tscore\n")
        found = zip(combinations(names, 2), scores, strict=True)
        file.writelines(f"{query}\t{target}\t{score}\n" for (query, target), score in found)


if __name__ == "__main__":
    main(*sys.argv[1:])
