"""The best chains: of seeds in many pairs of sequences, and of local matches in two genomes."""

from itertools import pairwise

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32, I64

LOOKBACK = 48
"""A seed may follow any of this many seeds before it."""
JUMP = 4
"""A step to a seed that does not continue the last one costs this many bits more."""
MAX_STEP = 50_000
"""A chain of matches crosses no more bases than this, which is about the size of a prophage."""


@twinned
def chain_seeds(*, in_target: I32, in_query: I32, offsets: I64, k: int) -> tuple[I32, I32]:
    """Each pair's score in bits, and the indexes of the seeds in its chain, rising.

    A seed is `k` letters long, and starts at `in_target` and `in_query`. Those of pair p run from
    `offsets[p]` to `offsets[p + 1]`, sorted by `in_target`. A base earns two bits, and a step costs
    about the bits that it takes to say where it leads.
    """
    totals, links = np.full(len(in_target), 2 * k, np.int32), np.full(len(in_target), -1)
    scores, chained = np.zeros(len(offsets) - 1, np.int32), []
    for pair, (start, stop) in enumerate(pairwise(offsets.tolist())):
        checkpoint()
        for hit in range(start + 1, stop):
            earlier = np.arange(hit - 1, max(start, hit - LOOKBACK) - 1, -1)
            across, down = in_target[hit] - in_target[earlier], in_query[hit] - in_query[earlier]
            if across[0] == down[0] == 1:
                earlier, across, down = earlier[:1], across[:1], down[:1]
            step, shift = np.minimum(across, down), np.abs(across - down)
            gap = np.maximum(step - k, 0)
            cost = np.frexp(gap)[1] + 2 * np.frexp(shift)[1] + (gap + shift) // 32
            cost += JUMP * (gap + shift > 0)
            reached = np.where(step > 0, totals[earlier] + 2 * np.minimum(step, k) - cost, 0)
            if reached.max() > totals[hit]:
                totals[hit], links[hit] = reached.max(), earlier[reached.argmax()]
        if start < stop:
            hit = start + totals[start:stop].argmax()
            scores[pair] = totals[hit]
            while hit >= 0:
                chained.append(hit)
                hit = links[hit]
    return scores, np.sort(np.array(chained, np.int32))


@twinned
def chain_matches(*, boxes: I64, scores: I64, groups: I64) -> tuple[I64, I64]:
    """For each match, the score of the best chain that ends with it, and the match before, or -1.

    A box is a match's starts in the target and the query, then its stops. Matches are sorted by
    group and start, and a chain stays in one group. A match earns the share of its score that the
    one before does not overlap, and a step costs the bits that it takes to say where it leads.
    """
    totals, links = scores.copy(), np.full(len(scores), -1)
    for match, box in enumerate(boxes):
        checkpoint()
        earlier = np.arange(match - 1, max(0, match - LOOKBACK) - 1, -1)
        steps, size = box[:2] - boxes[earlier, 2:], box[2] - box[0]
        fits = (boxes[earlier] < box).all(axis=1) & (steps <= MAX_STEP).all(axis=1)
        fits &= groups[earlier] == groups[match]
        kept = np.maximum(size + steps.min(axis=1, initial=0), 0)
        reached = totals[earlier] + scores[match] * kept // size - np.frexp(steps)[1].sum(axis=1)
        if (reached := reached * fits).max(initial=0) > totals[match]:
            totals[match], links[match] = reached.max(), earlier[reached.argmax()]
    return totals, links
