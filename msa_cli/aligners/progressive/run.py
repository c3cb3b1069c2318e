"""Carrying out a plan: align the core by its recipe, place the rest, and refit what fits poorly."""

from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from msa_cli.aligners.progressive.plan import OVERLAPS, Plan, make_plan
from msa_cli.aligners.progressive.recipe import Outcome, Overrides, Recipe
from msa_cli.aligners.progressive.stages.duplicates import with_guests
from msa_cli.kernels.profiles.layouts import compact_rows
from msa_cli.library.settings import DRAFT_PAIR_SPAN, settings_for
from msa_cli.model import Alphabet, Bools, Encoded, Job, Layout, Monitor, Tree
from msa_cli.model.arrays import LARGE_SAMPLE
from msa_cli.trees.diversity import diversity_weights
from msa_cli.trees.grafting import with_ladder, without_last_leaf

_THRESHOLDED_METHODS = ("consistency", "annealing")
"""These apply --min-posterior as they merge."""


def align_progressively(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    """There is at least one sequence, and none is empty."""
    plan = make_plan(sequences, alphabet, method, overrides, job)
    if plan.method == OVERLAPS and (method != "auto" or overrides.steer_the_merges):
        job.monitor.warn(
            "the rows tile a longer sequence, so they were placed by their overlaps; "
            "--method and the flags that steer it had no effect"
        )
    announce(plan, job.monitor)
    hosts = rows = plan.hosts.taken_from(sequences)
    is_deferred = plan.is_deferred
    if plan.contig is not None:
        rows, is_deferred = Encoded.of([*rows, plan.contig]), np.append(is_deferred, False)
    core = rows.take(np.flatnonzero(~is_deferred)) if is_deferred.any() else rows

    outcome = _align_core(plan, core, alphabet, overrides, job)
    if is_deferred.any():
        outcome = _with_deferred(outcome, rows, is_deferred, alphabet, overrides, job)
    if plan.contig is not None:
        layout, _ = compact_rows(outcome.layout, np.arange(len(hosts)))
        outcome = replace(outcome, layout=layout, tree=without_last_leaf(outcome.tree))
    if overrides.min_posterior and (plan.method not in _THRESHOLDED_METHODS or is_deferred.any()):
        from msa_cli.aligners.reliability import confidence_in, set_apart

        confidence = confidence_in(outcome.layout, hosts, alphabet, job, overrides.context)
        layout = set_apart(outcome.layout, confidence, overrides.min_posterior)
        outcome = replace(outcome, layout=layout)
    pieces = int(np.count_nonzero(is_deferred)) + plan.hosts.substrings
    return replace(with_guests(outcome, plan.hosts, sequences), plan=plan.reported(), pieces=pieces)


def announce(plan: Plan, monitor: Monitor) -> None:
    """Tell those who asked for detail what will run, and why."""
    for reason in plan.reasons:
        monitor.note(f"plan: {reason}")
    counts = {name: count for name, count in plan.reported().items() if name != "reasons" and count}
    monitor.note("rows: " + ", ".join(f"{count:,} {name}" for name, count in counts.items()))
    monitor.note(f"method: {plan.method}")


def _align_core(
    plan: Plan, core: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job
) -> Outcome:
    if plan.method == OVERLAPS:
        return _contig_alone(core, alphabet, overrides)
    if plan.refolds:
        return _folded_without_flanks(core, alphabet, overrides, job)
    module = import_module(f"{__package__}.methods.{plan.method}")
    recipe: Recipe = getattr(module, plan.method)
    outcome = recipe(core, alphabet, replace(overrides, has_fragments=plan.has_fragments), job)
    if not plan.refits:
        return outcome
    from msa_cli.aligners.progressive.stages.flanks import with_flanks_realigned
    from msa_cli.aligners.progressive.stages.misplaced import with_misplaced_rows_refitted

    def align_flanks(flanks: Encoded) -> Outcome:
        is_quick = plan.method == "fast" or len(flanks) <= LARGE_SAMPLE
        method = "fast" if is_quick else "auto"
        return align_progressively(flanks, alphabet, method, overrides, job.quiet)

    layout = with_misplaced_rows_refitted(outcome.layout, core, alphabet, overrides, job)
    return replace(outcome, layout=with_flanks_realigned(layout, core, align_flanks))


def _folded_without_flanks(
    core: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job
) -> Outcome:
    from msa_cli.aligners.progressive.methods.consistency import consistency
    from msa_cli.aligners.progressive.stages.flanks import realigned_without_flanks

    quick = settings_for(core, alphabet)._replace(max_pair_span=DRAFT_PAIR_SPAN)
    draft = consistency(core, alphabet, overrides, job, quick).layout
    align = partial(consistency, alphabet=alphabet, overrides=overrides, job=job)
    return realigned_without_flanks(draft, core, diversity_weights(core, alphabet), align)


def _contig_alone(contig: Encoded, alphabet: Alphabet, overrides: Overrides) -> Outcome:
    """No recipe runs, so the parameters that reports have for one are null."""
    from msa_cli.aligners.placing.scoring import fragment_scoring

    settings = settings_for(contig, alphabet)
    evidence = dict.fromkeys(reported := settings.reported())
    parameters = {
        **dict.fromkeys(("distance", "tree_method", "refine")),
        "profiles": fragment_scoring(alphabet, overrides).parameters,
        "evidence": evidence | {"model": dict.fromkeys(reported["model"])},
    }
    tree = Tree.of_joins(np.zeros((0, 2), np.int64), np.zeros(0))
    return Outcome(OVERLAPS, Layout.of_one(len(contig.codes)), tree, parameters)


def _with_deferred(
    outcome: Outcome,
    rows: Encoded,
    is_deferred: Bools,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> Outcome:
    """From the core's outcome, that of all the rows. In its tree the placed rows hang above the
    core, so that they are listed by where they start."""
    from msa_cli.aligners.placing.adding import with_rows_placed

    layout, _ = with_rows_placed(rows, is_deferred, outcome.layout, alphabet, overrides, job)
    placed = np.flatnonzero(is_deferred)
    last_first = placed[np.argsort(layout.columns[layout.offsets[placed]], kind="stable")[::-1]]
    tree = with_ladder(outcome.tree, np.flatnonzero(~is_deferred), last_first)
    return replace(outcome, layout=layout, tree=tree)
