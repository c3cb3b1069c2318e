"""`msa center-star`: a quick alignment, with a bound on how far from the best it is."""

import click

from msa_cli.aligners.center_star import Star, align_center_star, why_no_guarantee
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import AlignmentOutput, Facts
from msa_cli.model.alignment import Alignment
from msa_cli.model.errors import InputError
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.model.wording import shorten
from msa_cli.scores.sum_of_pairs import sum_of_pairs

_SCORED_CELL_BYTES = 4


@click.command()
@input_options
@click.option(
    "--center",
    metavar="NAME",
    help="Align to this sequence.  [default: the one that scores highest with the rest]",
)
@scoring_options
@alignment_output_options(order=False)
@job_options
def command(
    inputs: Inputs, center: str | None, scoring: ScoringRequest, output: AlignmentOutput, job: Job
) -> None:
    """Align every sequence to the most central one.

    Each row's alignment with the center is optimal. The report gives a score that no alignment of
    these sequences can pass.

    \b
    Examples:
      msa center-star family.fa -o family.afa --report star.json
      msa center-star variants.fa --center reference
      msa center-star words.fa --type text --match 0 --mismatch -1 --gap 1 --show
    """
    sequences = inputs.sequences()
    output.check(sequences)
    scheme = scoring.resolve(sequences.alphabet)
    if center is not None:
        # In an ASCII locale, Python leaves the UTF-8 of an argument undecoded.
        center = center.encode(errors="surrogateescape").decode(errors="replace")
    row = None if center is None else _row_named(center, sequences.names)
    star = align_center_star(sequences.encoded, scheme, job, row)
    alignment = Alignment(sequences, star.layout)
    summarised = output.wants_report or output.wants_show
    output.write_result(
        alignment,
        scheme,
        method="center-star",
        parameters={"center": center},
        facts=_facts(star, alignment, scheme, job) if summarised else None,
    )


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
        _SCORED_CELL_BYTES * count * alignment.width,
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
