"""What to do with a family, decided once from the input: which rows are aligned together (the
*core*), by which method, and which are placed afterwards. Every threshold of that choice is here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.distances import pair_cells
from msa_cli.aligners.pairwise import all_pair_scores
from msa_cli.aligners.placing.reference import choose_reference, seeded_shares
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.duplicates import Hosts, find_copies, with_substrings
from msa_cli.aligners.progressive.stages.guide import MAX_SCORED_CELLS
from msa_cli.aligners.seeds.containment import locate, match_evalues
from msa_cli.aligners.seeds.contigs import tiled_contig
from msa_cli.library.settings import memory_needed, settings_for
from msa_cli.model import I64, U8, Alphabet, Bools, Encoded, Job
from msa_cli.model.arrays import TINY_SAMPLE, distinct, evenly_spaced, median, stable_order
from msa_cli.model.job import format_size
from msa_cli.scores.significance import MAX_EVALUE, MAX_TEST_CELLS, statistics_for
from msa_cli.trees.diversity import diversity_weights, weighted_median

METHODS = (
    "auto",
    "consistency",
    "fast",
    "anchored",
    "clustalw",
    "muscle",
    "annealing",
    "segments",
    "poa",
)
"""Each but `auto` is the `Recipe` of that name, in the module of that name in `methods`."""
OVERLAPS = "overlaps"
"""The method that is reported when every row is placed on a contig, and no recipe aligns any."""
_TEXTBOOK_METHODS = ("clustalw", "muscle", "segments")
"""These follow their published recipes, whatever the input."""

MAX_LIBRARY_LENGTH = 10_000
"""A longer row gets no posteriors, since the tables of such rows are too slow and large."""
MAX_REPRESENTATIVE_CELLS = 4e9
"""The representatives' tables with each other take seconds at this size."""
MIN_GENOME_LENGTH = 5_000
"""Nucleotide rows get `anchored` only if their reference is this long."""
MIN_SEEDED_SHARE = 0.2
"""A genome is close to the reference if this share of its k-mers are seeds: about 90% identity."""
LONG_GENOME_LENGTH = 30_000
MIN_SEEDED_SHARE_IF_LONG = 0.02
"""Whole tables are too costly for long genomes, so about 78% identity is enough for those."""
MIN_CONTIG_GROWTH = 1.25
"""Rows tile if their contig is this many times as long as the longest of them."""
MAX_FRAGMENT_LENGTH = 0.7
"""As a share of the row that holds them. Longer rows always overlap each other well."""
MIN_FRAGMENT_SPAN = 0.4
"""A row lies within a longer one if their match spans this share of it."""
MIN_OVERLAP = 0.5
"""Two fragments lie apart if they overlap by less than this share of the shorter."""
MIN_APART_SHARE = 0.2
"""A fragment is scattered if it lies apart from this share of the rows of about its length."""
MAX_RELATED_SHARE = 0.2
"""If this share of the pairs that lie apart are related anyway, the longer row has repeats."""
MAX_DISTANT_LENGTH = 0.5
"""As a share of the usual full length. A distant row that is longer may be whole, and stays."""
MIN_READ_SIMILARITY = 0.9
"""Fragments this similar to a longer row are placed as well by a profile as by the library."""
MIN_COVERED_LENGTH = 1 / 16
"""As a share of their holder. Most shorter fragments would overlap no representative."""
MIN_FLANKED_LENGTH = 2
"""An RNA may have flanks if it is this many times as long as usual. Less may only be whole."""
MIN_FLANKED_SHARE = 0.075
"""A family is aligned a second time only if such rows are this share of it."""
MIN_ROWS_TO_REFIT = 2000
"""In a family this large, a few rows weigh too little to be aligned well with the rest."""


@dataclass(frozen=True, eq=False)
class Plan:
    method: str
    """The recipe that aligns the core, or OVERLAPS."""
    hosts: Hosts
    """Copies and substrings take the columns of their hosts. Only the hosts are aligned."""
    is_deferred: Bools
    """For each host, whether it is placed after the core, which is all the others."""
    reasons: tuple[str, ...]
    contig: U8 | None = None
    """If the rows tile, it joins the core in place of a full-length row, and is dropped after."""
    has_fragments: bool = False
    """Whether the core has rows that lie scattered along longer ones."""
    refits: bool = False
    """Whether misplaced rows and long flanks are aligned again."""
    refolds: bool = False
    """Whether RNAs are aligned again, without the flanks that a draft shows."""

    def reported(self) -> dict[str, object]:
        hosts, placed = self.hosts, int(np.count_nonzero(self.is_deferred))
        counts = {"core": len(self.is_deferred) - placed, "placed": placed, "copies": hosts.copies}
        return {**counts, "substrings": hosts.substrings, "reasons": list(self.reasons)}


class Fragments(NamedTuple):
    """Short rows that lie scattered along a longer one. Merging two that do not overlap would
    stack them, so they need a model that expects them, or must be placed afterwards."""

    holder: int
    """The longer row."""
    max_length: int
    similarity: float
    """The median fragment's score with the holder, as a share of its score with itself."""


def make_plan(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Plan:
    """There is at least one sequence, and none is empty."""
    # The user's tree places every row, even a copy.
    hosts = find_copies(sequences) if overrides.guide_tree is None else Hosts.own(len(sequences))
    adapts = method not in _TEXTBOOK_METHODS and alphabet.kind != "text"
    may_defer = adapts and overrides.guide_tree is None
    if may_defer:
        hosts = with_substrings(hosts, sequences, alphabet)
    rows, reasons = hosts.taken_from(sequences), []
    count, contig, fragments = len(rows), None, None

    if may_defer and count > 1 and not rows.tracks:
        contig = tiled_contig(rows, alphabet, MIN_CONTIG_GROWTH, job)
    if contig is not None:
        together = Encoded.of([*rows, contig])
        if fragments := find_fragments(together, alphabet, job):
            rows = together
            reasons.append(f"the rows overlap along a contig of {len(contig):,} residues")
        else:
            contig = None
    elif adapts:
        # `poa` charges in full for end gaps, so it would stretch even a lone fragment.
        fragments = find_fragments(rows, alphabet, job, scattered_only=method != "poa")

    is_deferred = np.zeros(len(rows), bool)
    if fragments:
        reasons.append("short rows lie scattered along longer ones")
        if may_defer and not _suits_one_library(rows, alphabet, method, overrides, fragments):
            is_deferred, fragments = _matching_fragments(rows, fragments, alphabet, job), None
    if may_defer and method in ("auto", "consistency") and not rows.tracks:
        is_overlong = ~is_deferred & overlong_rows(rows.lengths, rows.lengths[~is_deferred])
        is_overlong[count:] = False
        if is_overlong.any():
            is_deferred |= is_overlong
            reasons.append(f"a few rows are too long for the library, at {MAX_LIBRARY_LENGTH:,}")

    core = rows.take(np.flatnonzero(~is_deferred)) if is_deferred.any() else rows
    if contig is not None and len(core) == 1:
        method, reason = OVERLAPS, "every row is placed on the contig"
    else:
        method, reason = choose_method(core, alphabet, method, overrides, job)
    is_bound = bool(core.tracks or overrides.guide_tree or overrides.min_posterior)
    is_large = len(core) >= MIN_ROWS_TO_REFIT and method in ("consistency", "fast")
    if refits := is_large and not is_bound:
        reasons.append("in so large a family, misplaced rows and long flanks are aligned again")
    is_plain = method == "consistency" and not (is_bound or is_large or fragments)
    if refolds := is_plain and _may_be_flanked_rnas(core, alphabet):
        reasons.append("some RNAs are much longer than most, so they are folded without flanks")
    reasons.append(reason)
    is_deferred, has_fragments = is_deferred[:count], bool(fragments)
    return Plan(method, hosts, is_deferred, tuple(reasons), contig, has_fragments, refits, refolds)


def plan_addition(
    sequences: Encoded, given: int, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Plan:
    """The plan for adding rows to an alignment of the first `given`, which is the core."""
    is_free = method == "auto" and not overrides.steer_the_merges
    method, reason = choose_method(sequences, alphabet, method, overrides, job)
    if is_free and overrides.genes:
        method, reason = "anchored", "the reference is annotated"
    elif is_free and method == "fast" and are_genomes(sequences, alphabet):
        # `fast` would place them in the same way, but only after the distances of all pairs.
        method, reason = "anchored", "the rows are long"
    is_profile = method != "consistency"
    may_matter = alphabet.kind != "text" and not (is_profile and are_genomes(sequences, alphabet))
    # A profile charges for end gaps, so it would stretch even a lone fragment.
    has_fragments = may_matter and bool(find_fragments(sequences, alphabet, job, not is_profile))
    reasons = ("short rows lie scattered along longer ones",) * has_fragments + (reason,)
    is_new = np.arange(len(sequences)) >= given
    return Plan(method, Hosts.own(len(sequences)), is_new, reasons, has_fragments=has_fragments)


def plan_merge(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Plan:
    """The plan for merging alignments, which `anchored` cannot do."""
    method, reason = choose_method(sequences, alphabet, method, overrides, job, by_seeds=False)
    return Plan(method, Hosts.own(len(sequences)), np.zeros(len(sequences), bool), (reason,))


def choose_method(
    rows: Encoded,
    alphabet: Alphabet,
    method: str,
    overrides: Overrides,
    job: Job,
    by_seeds: bool = True,
) -> tuple[str, str]:
    """Returns the method and the reason. `auto` depends on the input alone, if memory allows."""
    if method != "auto":
        return method, f"{method} was asked for"
    if rows.tracks:
        return "consistency", "only consistency uses structures and other evidence"
    if by_seeds and not overrides.steer_the_merges and _are_similar_genomes(rows, alphabet):
        return "anchored", "the rows are long, and similar to one reference"
    if overrides.scoring or overrides.profile_score or alphabet.kind == "text":
        return "fast", "consistency takes no scores, and no text"
    if not suits_a_library(rows, alphabet):
        return "fast", "the rows are too long for consistency"
    needed = sum(memory_needed(rows, settings_for(rows, alphabet)))
    if needed > job.memory:
        reason = (
            f"consistency needs about {format_size(needed)}, "
            f"over the memory budget of {format_size(job.memory)}"
        )
        job.monitor.warn_of_leaner_method(f"using --method fast, since {reason}")
        return "fast", reason
    return "consistency", "consistency is the most accurate method for rows of this length"


def suits_a_library(rows: Encoded, alphabet: Alphabet) -> bool:
    """Whether the posteriors of the rows' representatives take no more than seconds."""
    if alphabet.kind == "text" or rows.lengths.max() > MAX_LIBRARY_LENGTH:
        return False
    count = settings_for(rows, alphabet).representatives
    return bool((count * rows.lengths.mean()) ** 2 <= MAX_REPRESENTATIVE_CELLS)


def overlong_rows(lengths: I64, family: I64) -> Bools:
    """Which lengths are too long for a library, where the `family` of lengths is mostly far below
    that. Such rows must not take the library from the others."""
    is_short_family = median(family) < MIN_GENOME_LENGTH / 2
    return np.asarray((lengths > MAX_LIBRARY_LENGTH) & is_short_family)


def find_fragments(
    rows: Encoded, alphabet: Alphabet, job: Job, scattered_only: bool = True
) -> Fragments | None:
    """Look for fragments in a sample of the short rows."""
    # One row alone may have matched in the wrong place by chance.
    needed = 2 if scattered_only else 1
    lengths, job = rows.lengths, job.quiet
    by_length, rank = stable_order(lengths), 1
    # The longest rows may be unrelated, so ever shorter ones are tried until one holds the sample.
    while rank <= len(rows):
        holder, rank = int(by_length[-rank]), rank + (rank + 1) // 2
        short = by_length[: np.count_nonzero(lengths <= MAX_FRAGMENT_LENGTH * lengths[holder])]
        if len(short) < needed:
            break
        spread = short[::-1][evenly_spaced(len(short), 2 * TINY_SAMPLE)]
        sample = rows.take(distinct(np.append(short[:TINY_SAMPLE], spread)))
        matched = np.flatnonzero(match_evalues(sample, rows[holder], alphabet, job) < MAX_EVALUE)
        if len(matched) < needed:
            continue
        starts, spans, similarities = locate(sample.take(matched), rows[holder], alphabet, job)
        inside = spans >= MIN_FRAGMENT_SPAN
        found = sample.lengths[matched[inside]]
        if scattered_only:
            found = _scattered_lengths(sample, matched[inside], starts[inside], alphabet, job)
        if len(found) >= needed:
            return Fragments(holder, int(found.max()), median(similarities[inside]))
        if 2 * len(matched) >= len(sample):
            break
    return None


def _scattered_lengths(
    sample: Encoded, located: I64, starts: I64, alphabet: Alphabet, job: Job
) -> I64:
    """The lengths of the `located` rows that often lie apart from others of about their length."""
    rows = sample.take(located)
    lengths, stops = rows.lengths, starts + rows.lengths
    overlaps = np.maximum(np.minimum.outer(stops, stops) - np.maximum.outer(starts, starts), 0)
    apart = overlaps < MIN_OVERLAP * np.minimum.outer(lengths, lengths)
    if apart.any() and lengths.max() ** 2 <= MAX_TEST_CELLS:
        # Rows that match each other beyond their overlaps have found several copies of a domain.
        statistics = statistics_for(alphabet)
        scoring = statistics.scoring
        explained = statistics.min_score(np.outer(lengths, lengths), MAX_EVALUE / 5)
        explained += overlaps * scoring.matrix.diagonal()[rows.codes].mean()
        are_related = all_pair_scores(rows, scoring, "local", job) >= explained
        apart &= are_related[apart].mean() < MAX_RELATED_SHARE
    # A much shorter row says nothing about a longer one, which it may simply lie beside.
    are_peers = 2 * sample.lengths >= lengths[:, None]
    needed = np.maximum(1, MIN_APART_SHARE * (are_peers.sum(axis=1) - 1))
    return np.asarray(lengths[(apart & are_peers[:, located]).sum(axis=1) >= needed])


def _matching_fragments(rows: Encoded, fragments: Fragments, alphabet: Alphabet, job: Job) -> Bools:
    """The short rows that match a longer one. The other short rows stay in the core."""
    lengths, job = rows.lengths, job.quiet
    limit = MAX_FRAGMENT_LENGTH * lengths[fragments.holder]
    if fragments.similarity < MIN_READ_SIMILARITY:
        limit = MAX_DISTANT_LENGTH * median(lengths[lengths > limit])
    # The sample's longest fragment is seldom the longest of all.
    limit = min(limit, 2 * fragments.max_length)
    short, long = np.flatnonzero(lengths <= limit), np.flatnonzero(lengths > limit)
    evalues = np.full(len(rows), np.inf)
    holders = [fragments.holder, *long[evenly_spaced(len(long), TINY_SAMPLE)].tolist()]
    for holder in dict.fromkeys(holders):
        if len(unsure := short[evalues[short] >= MAX_EVALUE]):
            found = match_evalues(rows.take(unsure), rows[holder], alphabet, job)
            evalues[unsure] = np.minimum(evalues[unsure], found)
    # The more of the short rows clearly match, the less evidence one more needs.
    sure = np.count_nonzero(evalues < MAX_EVALUE)
    return np.asarray(evalues < MAX_EVALUE * (sure + 1) / (len(short) - sure + 1))


def _suits_one_library(
    rows: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, fragments: Fragments
) -> bool:
    """Whether the fragments should stay in the core. Distant ones are aligned best by
    `consistency`, if it can give every row posteriors and every pair a score."""
    if rows.has_structures:
        return True
    if fragments.max_length < MIN_COVERED_LENGTH * rows.lengths[fragments.holder]:
        return False
    if fragments.similarity >= MIN_READ_SIMILARITY or pair_cells(rows) > MAX_SCORED_CELLS:
        return False
    if method == "auto" and not (overrides.scoring or overrides.profile_score):
        method = "consistency" if rows.tracks or suits_a_library(rows, alphabet) else "fast"
    return method == "consistency" and settings_for(rows, alphabet).clade == 1


def _may_be_flanked_rnas(rows: Encoded, alphabet: Alphabet) -> bool:
    if not settings_for(rows, alphabet).pairing:
        return False
    weights = diversity_weights(rows, alphabet)
    is_long = rows.lengths > MIN_FLANKED_LENGTH * weighted_median(rows.lengths, weights)
    return bool(weights[is_long].sum() >= MIN_FLANKED_SHARE * weights.sum())


def are_genomes(rows: Encoded, alphabet: Alphabet) -> bool:
    return bool(alphabet.is_nucleotide and rows.lengths.max() >= MIN_GENOME_LENGTH)


def _are_similar_genomes(rows: Encoded, alphabet: Alphabet) -> bool:
    """Whether three rows in four are close to a long nucleotide reference."""
    if not are_genomes(rows, alphabet):
        return False
    reference = choose_reference(rows, alphabet)
    if (length := rows.lengths[reference]) < MIN_GENOME_LENGTH:
        return False
    needed = MIN_SEEDED_SHARE if length < LONG_GENOME_LENGTH else MIN_SEEDED_SHARE_IF_LONG
    shares = seeded_shares(rows, reference, alphabet)
    return bool(4 * np.count_nonzero(shares >= needed) >= 3 * len(shares))
