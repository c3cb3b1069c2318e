"""`center-star`: a quick alignment, with a bound on how far from the best it is."""

from functools import partial

from msa_cli.aligners.center_star import Star, align_center_star, why_no_guarantee
from msa_cli.model import Alignment, InputError, Job, Scoring, ScoringRequest, Sequences
from msa_cli.model.wording import shorten
from msa_cli.scores.sum_of_pairs import sum_of_pairs
from msa_cli.workflows.result import Facts, Result
from msa_cli.workflows.scoring import checked_scoring

_BYTES_PER_SCORED_CELL = 4


def align_to_center(
    center: str | None, request: ScoringRequest, sequences: Sequences, job: Job
) -> Result:
    scoring = checked_scoring(request, sequences.alphabet, job.monitor)
    row = None if center is None else _row_named(center, sequences.names)
    star = align_center_star(sequences.encoded, scoring, job, row)
    alignment = Alignment(sequences, star.layout)
    facts = partial(_facts, star, alignment, scoring, job)
    return Result(alignment, scoring, "center-star", {"center": center}, facts)


def _row_named(name: str, names: list[str]) -> int:
    count = names.count(name)
    if count != 1:
        found = f"{count:,} sequences are" if count else "no sequence is"
        raise InputError(
            f"--center: {found} named '{shorten(name)}'; give the first word of just one header"
        )
    return names.index(name)


def _facts(star: Star, alignment: Alignment, scoring: Scoring, job: Job) -> Facts:
    count, names = len(alignment), alignment.sequences.names
    job.require_memory(
        _BYTES_PER_SCORED_CELL * count * alignment.width,
        "scoring the alignment",
        "leave out --report and --show, or raise --max-memory",
    )
    score = sum_of_pairs(alignment.codes(), scoring)
    obstacle = why_no_guarantee(star, alignment.sequences.encoded, scoring)
    return {
        "center": names[star.center],
        "score": scoring.unscale(score),
        "bound": scoring.unscale(star.bound),
        "gap_to_bound": scoring.unscale(star.bound - score),
        "guarantee": None if obstacle else 2 - 2 / max(count, 2),
        "no_guarantee_because": obstacle,
        "sums": [
            {"name": name, "sum": scoring.unscale(total)}
            for name, total in zip(names, star.sums, strict=True)
        ],
    }
