"""Matching a genome to the reference by way of a closer relative.

Two nearly identical genomes that are each matched to a distant one may settle its repeats
differently, and then seem to differ there. Matched to each other first, they cannot.
"""

import numpy as np

from msa_cli.aligners.genomes.blocks.matching import Matches, reverse_complement
from msa_cli.aligners.genomes.blocks.stretches import MIN_LENGTH, Strands, Stretches
from msa_cli.kernels.seeds.kmers import MIXER, encode_kmers
from msa_cli.model import DNA, I64, U8
from msa_cli.model.arrays import ranges

_TAG = DNA.encode(b"TGGC").view(np.uint32)
"""A sketch has the k-mers that begin with these bases, which are far quicker to find than all."""
_KMER = 24
_SKETCH_SIZE = 2000
_MIN_CLOSENESS = 2
"""A relative is used if it lacks this many times fewer of a genome's k-mers than the reference."""
_MAX_LACKING = 0.15
"""One that lacks more of them than this has so many true SNPs that a few false ones do no harm."""


def closer_relatives(reference: Stretches, genomes: list[Stretches]) -> list[int | None]:
    """For each genome, an earlier one that is much closer to it than the reference, if any is."""
    share = min(1, _SKETCH_SIZE * 4**4 / (2 * reference.size))
    sketches = [_sketch(each.codes, share) for each in [reference, *genomes]]
    relatives: list[int | None] = []
    for number, own in enumerate(sketches[1:], 1):
        shared = [len(own & other) for other in sketches[:number]]
        best = shared.index(max(shared))
        lacking = [min(len(own), len(sketches[each])) - shared[each] for each in (0, best)]
        is_closer = lacking[1] < min(lacking[0] / _MIN_CLOSENESS, _MAX_LACKING * len(own))
        relatives.append(best - 1 if best and is_closer else None)
    return relatives


def _sketch(codes: U8, share: float) -> set[int]:
    hashes = set[int]()
    for strand in (codes, reverse_complement(codes).copy()):
        quartets = np.ndarray(len(strand) - _KMER, np.uint32, strand.data, strides=(1,))
        kmers = encode_kmers(strand, _KMER, 4, np.flatnonzero(quartets == _TAG))
        hashes.update(kmers[(kmers >= 0) & (kmers * MIXER <= (2 * share - 1) * 2.0**63)].tolist())
    return hashes


def composed(outer: Matches, inner: Matches, strands: Strands) -> list[I64]:
    """The segments of a genome's matches to the reference. `outer` matches its relative to the
    reference, and `inner` matches it to that relative."""
    lows, highs = strands.forward(outer.query_starts, outer.query_starts + outer.lengths)
    stops = inner.target_starts + inner.lengths
    firsts = stops.searchsorted(lows, "right")
    counts = inner.target_starts.searchsorted(highs) - firsts
    out, within = np.arange(len(lows)).repeat(counts), ranges(firsts, counts)
    low = np.maximum(lows[out], inner.target_starts[within])
    high = np.minimum(highs[out], stops[within])
    query, reverse = (
        low + (inner.query_starts - inner.target_starts)[within],
        lows != outer.query_starts,
    )
    query = np.where(reverse[out], len(strands.letters) - query - (high - low), query)
    target = outer.target_starts[out] + np.where(reverse[out], highs[out] - high, low - lows[out])
    order = target.argsort()
    owners = outer.firsts.searchsorted(out, "right"), inner.firsts.searchsorted(within, "right")
    breaks = np.flatnonzero(np.diff(np.stack(owners)[:, order]).any(axis=0)) + 1
    matches = np.split(np.stack([target, query, high - low], axis=1)[order], breaks)
    return [each for each in matches if each[:, 2].sum() >= MIN_LENGTH]
