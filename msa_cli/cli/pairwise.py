"""`msa pairwise`: optimal alignments of two sequences at a time."""

from itertools import islice

import click
import numpy as np

from msa_cli.aligners.pairwise import MODES, Mode, PairAlignment
from msa_cli.aligners.pairwise.scheme import scoring_in_mode
from msa_cli.aligners.pairwise.series import Pairing, align_series, score_series
from msa_cli.aligners.pairwise.table import Optima, Table
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import AlignmentOutput
from msa_cli.cli.pair_output import PairOutput
from msa_cli.formats.source import source_name
from msa_cli.formats.write import WRITERS
from msa_cli.model.errors import InputError, UsageError
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.model.sequences import Sequences

_LONGEST_DRAWN = 60


@click.command()
@input_options
@click.option(
    "--mode",
    type=click.Choice(MODES, case_sensitive=False),
    default="global",
    help="global aligns end to end, local finds the best parts, and semiglobal leaves "
    "overhanging ends free.  [default: global]",
)
@scoring_options
@click.option("--score-only", is_flag=True, help="Just names and scores, as TSV; much faster.")
@click.option(
    "--all-optimal",
    type=click.IntRange(min=1),
    metavar="N",
    help="List up to N equally good alignments, and count them all.",
)
@click.option(
    "--dp-table",
    is_flag=True,
    help=f"Draw the table of scores with its arrows (up to {_LONGEST_DRAWN} letters a side).",
)
@alignment_output_options(["tsv"], order=False, implied={"score_only": "tsv", "dp_table": "pretty"})
@job_options
def command(
    inputs: Inputs,
    mode: Mode,
    scoring: ScoringRequest,
    score_only: bool,
    all_optimal: int | None,
    dp_table: bool,
    output: AlignmentOutput,
    job: Job,
) -> None:
    """Align sequences two at a time, optimally.

    With one file, every pair in it; with two, each sequence of the first with each of the second.

    \b
    Examples:
      msa pairwise a.fa b.fa --mode local -f pretty
      msa pairwise family.fa --score-only -o scores.tsv
      msa pairwise reads.fa gene.fa --mode semiglobal -f tsv
      msa pairwise words.fa --type text --dp-table --all-optimal 10
    """
    if len(inputs.paths) > 2:
        raise UsageError(f"pairwise takes one file or two, not {len(inputs.paths)}")
    if mode != "global" and (scoring.end_gap_open, scoring.end_gap_extend) != (None, None):
        raise UsageError(f"--mode {mode} charges no end gaps; use --mode global to set their cost")
    if score_only and (all_optimal or dp_table or output.wants_show):
        raise UsageError(
            "--score-only finds no alignment, which --all-optimal, --dp-table and --show need"
        )
    if score_only and output.format != "tsv":
        raise UsageError(f"--score-only writes tsv, not {output.format}")

    sets = inputs.sequence_sets()
    queries, targets = sets[0], sets[-1]
    pairing = Pairing(queries.encoded, targets.encoded, within=len(sets) == 1)
    if not pairing:
        raise InputError(
            f"{source_name(inputs.paths[0])}: has only one sequence; add another, or a second file"
        )
    if len(pairing) > 1 or (all_optimal or 0) > 1:
        _check_holds_several(output.format)
    _check_names(sets, output)
    if dp_table:
        _check_drawable(sets)
    scheme = scoring_in_mode(scoring.resolve(queries.alphabet), mode)
    results = PairOutput(output, queries, targets, scheme, mode)
    if score_only:
        score_series(pairing, scheme, mode, job, results.write_scores)
    elif all_optimal or dp_table:
        _use_whole_tables(pairing, scheme, mode, job, results, all_optimal, dp_table)
    else:
        align_series(pairing, scheme, mode, job, results.write_alignments)
    results.finish(len(pairing), {"score_only": score_only, "all_optimal": all_optimal})


def _check_holds_several(format_name: str) -> None:
    if format_name in WRITERS and WRITERS[format_name].stands_alone:
        raise UsageError(
            f"{format_name} holds one alignment; for several, use -f stockholm, fasta or tsv"
        )


def _check_names(sets: list[Sequences], output: AlignmentOutput) -> None:
    """A name may be in both files, unless the format tells a pair's rows apart by name."""
    if output.format in WRITERS and WRITERS[output.format].check_names:
        sets = [Sequences.joined(sets)]
    for sequences in sets:
        output.check(sequences)


def _check_drawable(sets: list[Sequences]) -> None:
    for sequences in sets:
        for name, letters in zip(sequences.names, sequences.residues, strict=True):
            if len(letters) > _LONGEST_DRAWN:
                raise UsageError(
                    f"--dp-table draws sequences of up to {_LONGEST_DRAWN} letters, and '{name}' "
                    f"has {len(letters):,}; use -f pretty to see the alignment alone"
                )


def _use_whole_tables(
    pairing: Pairing,
    scoring: Scoring,
    mode: Mode,
    job: Job,
    results: PairOutput,
    limit: int | None,
    draw: bool,
) -> None:
    for number in range(len(pairing)):
        [pair] = pairing.pairs(number, number + 1)
        table = Table(pairing.queries[pair[0]], pairing.targets[pair[1]], scoring, mode, job)
        optima = Optima(table, job)
        wanted = min(limit or 1, optima.count)
        job.require_memory(
            wanted * (1024 + 8 * sum(table.best.shape)),
            f"listing {wanted:,} alignments",
            "lower --all-optimal",
        )
        listed = list(islice(optima, wanted)) or [PairAlignment(0, np.zeros(0, np.uint8))]
        if draw:
            results.draw_table(pair, table, listed[0])
        if limit:
            results.write_optima(pair, listed, optima.count)
        else:
            results.write_alignments(pair[None], listed)
