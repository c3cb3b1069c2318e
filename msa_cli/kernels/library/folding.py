"""The probability that two bases of an RNA pair, over all its nested structures (McCaskill).

Tables are held by diagonals: entry [d, i] is about bases i and i + d. A structure weighs the
product of `pairs` for each pair, and for what each pair encloses:

- `stacks`, if that is another pair with no base between;
- otherwise its `ends`, times `hairpins[d]` if there is no pair inside, or `loops[left, right]` and
  the inner pair's `ends` if there is one, or `closing` if there are more.

In a loop of several pairs and outside all pairs, each pair also weighs its `ends` and each single
base weighs `unpaired`; in the former each pair weighs `branch` as well.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F64

SHORTEST_SPAN = 4
"""Two bases can pair only if their positions differ by at least this much."""


@twinned
def pairing_probabilities(
    *,
    pairs: F64,
    stacks: F64,
    ends: F64,
    hairpins: F64,
    loops: F64,
    closing: float,
    branch: float,
    unpaired: float,
) -> F64:
    spans, n = pairs.shape
    sides = np.argwhere(loops > 0)

    def loops_within(d: int) -> tuple[F64, tuple[np.ndarray, np.ndarray]]:
        """The weights of the loops that a pair can close, and where their inner pairs are."""
        left, right = sides[d - 2 - sides.sum(axis=1) >= SHORTEST_SPAN].T[:, :, None]
        return loops[left, right], (d - 2 - left - right, 1 + left + np.arange(n - d))

    def splits(d: int) -> tuple[tuple[slice, slice], tuple[np.ndarray, np.ndarray]]:
        """Index the left and the right parts of every way to cut a subsequence in two."""
        k = np.arange(d)[:, None]
        return np.s_[:d, : n - d], (d - k - 1, k + 1 + np.arange(n - d))

    # Each table holds the weight of a subsequence's structures of one kind. In `paired` its two
    # ends pair, and `helix` is that times `ends`. In `one` it has a single outermost pair, which in
    # `first` starts at its first base. In `many` it has several, and `some` is `one` plus `many`.
    paired, helix, first, one, many, some = np.zeros((6, spans, n))
    for d in range(SHORTEST_SPAN, spans):
        checkpoint()
        here, inside, later = np.s_[d, : n - d], np.s_[d - 2, 1 : n - d + 1], np.s_[1 : n - d + 1]
        (weights, inner_pairs), (left, right) = loops_within(d), splits(d)
        inner = hairpins[d] + closing * many[inside] + (weights * helix[inner_pairs]).sum(axis=0)
        paired[here] = pairs[here] * (ends[here] * inner + stacks[here] * paired[inside])
        helix[here] = paired[here] * ends[here]
        first[here] = branch * helix[here] + unpaired * first[d - 1, : n - d]
        one[here] = first[here] + unpaired * one[d - 1, later]
        many[here] = (some[left] * first[right]).sum(axis=0)
        some[here] = one[here] + many[here]

    # The same steps backwards give the derivative of log(total weight) by each entry.
    out_helix = _outermost(helix, unpaired)
    out_paired, out_first, out_one, out_many, out_some = np.zeros((5, spans, n))
    for d in range(spans - 1, SHORTEST_SPAN - 1, -1):
        checkpoint()
        here, inside, later = np.s_[d, : n - d], np.s_[d - 2, 1 : n - d + 1], np.s_[1 : n - d + 1]
        (weights, inner_pairs), (left, right) = loops_within(d), splits(d)
        out_many[here] += out_some[here]
        out_one[here] += out_some[here]
        out_some[left] += out_many[here] * first[right]
        out_first[right] += out_many[here] * some[left]
        out_one[d - 1, later] += unpaired * out_one[here]
        out_first[here] += out_one[here]
        out_first[d - 1, : n - d] += unpaired * out_first[here]
        out_paired[here] += (out_helix[here] + branch * out_first[here]) * ends[here]
        out_paired[inside] = out_paired[here] * pairs[here] * stacks[here]
        out_inner = out_paired[here] * pairs[here] * ends[here]
        out_many[inside] += closing * out_inner
        np.add.at(out_helix, inner_pairs, weights * out_inner)
    return np.asarray(paired * out_paired)


def _outermost(helix: F64, unpaired: float) -> F64:
    """Return the derivative of log(total weight) by each helix that no pair encloses. The total
    would overflow, so it is kept as the factor by which each further base makes it grow."""
    spans, n = helix.shape
    out_helix, growth, reached = np.zeros_like(helix), np.zeros(n), np.zeros(n + 1)
    for j in range(n):
        d = np.arange(1, min(spans, j + 1))
        out_helix[d, j - d] = np.cumprod(1 / growth[j - d])
        growth[j] = unpaired + (helix[d, j - d] * out_helix[d, j - d]).sum()
    reached[n] = 1
    for j in reversed(range(n)):
        d, share = np.arange(1, min(spans, j + 1)), reached[j + 1] / growth[j]
        out_helix[d, j - d] *= share
        reached[j] += share * unpaired
        reached[j - d] += out_helix[d, j - d] * helix[d, j - d]
    return out_helix
