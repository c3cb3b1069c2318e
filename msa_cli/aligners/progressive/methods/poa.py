"""`poa`: each sequence in turn joins a partial-order graph, in the order of the guide tree."""

from dataclasses import replace

import numpy as np

from msa_cli.aligners.graph.partial_order import Graph, Mode
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.guide import guide_for
from msa_cli.aligners.progressive.stages.profiles import tuned_scoring
from msa_cli.aligners.seeds.chains import MatchChain
from msa_cli.aligners.seeds.index import MAX_UNSEEDED_LENGTH
from msa_cli.aligners.seeds.overlaps import ReadIndex
from msa_cli.kernels.reads.graph import BLOCK, LOWEST
from msa_cli.model import Alphabet, Encoded, Job, Scoring

_MIN_CHAINED_SHARE = 0.8
"""A row is aligned within a band only if its chain of seeds spans this share of it."""


def poa(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    scoring, mode = _scoring_for(alphabet, overrides)
    guide = guide_for(sequences, alphabet, overrides, job)
    order = guide.tree.leaf_order.tolist()
    graph = Graph(sequences[order[0]], _within_range(scoring, int(sequences.lengths.max())), job)
    chains = _chains(sequences, order[0], alphabet)
    with job.monitor.stage("Aligning to the graph", len(order) - 1) as advance:
        for row in order[1:]:
            graph.add(sequences[row], graph.align(sequences[row], mode, chains.get(row)).nodes)
            advance(1)
    parameters = {**guide.parameters, "mode": mode, "graph": scoring.parameters()}
    return Outcome("poa", graph.layout().take(np.argsort(order)), guide.tree, parameters)


def _scoring_for(alphabet: Alphabet, overrides: Overrides) -> tuple[Scoring, Mode]:
    """End gaps cost what inner ones do, unless the user makes them free."""
    scoring, request = tuned_scoring(alphabet, overrides).scheme, overrides.scoring
    if request.end_gap_open == request.end_gap_extend == 0:
        return scoring, "overlap"
    return scoring.without_ends(), "global"


def _within_range(scoring: Scoring, longest: int) -> Scoring:
    """Drops the scores' last digits, if their sums could overflow."""
    largest = max(int(np.abs(scoring.matrix).max()), scoring.gap_open)
    unit = 1 + 8 * largest * (longest + BLOCK) // -LOWEST
    return replace(
        scoring,
        matrix=np.rint(scoring.matrix / unit).astype(np.int32),
        gap_open=round(scoring.gap_open / unit),
        gap_extend=round(scoring.gap_extend / unit),
    )


def _chains(sequences: Encoded, backbone: int, alphabet: Alphabet) -> dict[int, MatchChain]:
    """Returns chains for the long nucleotide rows that share k-mers with the backbone all along."""
    if not alphabet.is_nucleotide or sequences.lengths.max() <= MAX_UNSEEDED_LENGTH:
        return {}
    return {
        row: chain
        for row, is_reversed, chain, slip in ReadIndex(sequences).overlaps(sequences[backbone])
        if not (is_reversed or slip)
        and np.ptp(chain.query) >= _MIN_CHAINED_SHARE * sequences.lengths[row]
    }
