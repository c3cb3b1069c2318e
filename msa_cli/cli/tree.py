"""`msa tree`: a tree, or the distances, of sequences, an alignment or a distance matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import click
from click.core import ParameterSource

from msa_cli.aligners.distances import (
    BYTES_A_PAIR,
    DISTANCES,
    distances_of,
    distances_within,
    usual_distance,
)
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import Facts, Output
from msa_cli.formats.distances import DistanceMatrix, write_phylip, write_tsv
from msa_cli.formats.names import require_unique
from msa_cli.formats.newick import write_newick
from msa_cli.formats.taxa import Taxa, read_taxa
from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import U8
from msa_cli.model.errors import InputError, UsageError
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Sequences
from msa_cli.model.tree import Tree
from msa_cli.trees.bootstrap import bootstrap_support
from msa_cli.trees.building import TREE_METHODS, build_from_condensed, build_tree
from msa_cli.trees.distances import condensed
from msa_cli.trees.rooting import midpoint_rooted
from msa_cli.trees.substitutions import COLUMN_DISTANCES

_MATRIX_WRITERS = {"phylip": write_phylip, "tsv": write_tsv}


@click.command()
@input_options
@click.option(
    "--method",
    type=click.Choice(TREE_METHODS, case_sensitive=False),
    default="nj",
    help="Neighbour joining, or a linkage.  [default: nj]",
)
@click.option(
    "--distance",
    type=click.Choice(["auto", *DISTANCES], case_sensitive=False),
    default="auto",
    metavar="NAME",
    help=f"One of {', '.join(DISTANCES)}.  [default: auto, which suits the input]",
)
@click.option(
    "--bootstrap",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Label branches with their support in N resamplings of an alignment's columns.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=1,
    metavar="S",
    help="Seed of the resampling.  [default: 1]",
)
@click.option("--midpoint", is_flag=True, help="Root halfway between the two farthest leaves.")
@scoring_options
@output_options(["newick", "text", "svg", *_MATRIX_WRITERS])
@job_options
def command(
    inputs: Inputs,
    method: str,
    distance: str,
    bootstrap: int,
    seed: int,
    midpoint: bool,
    scoring: ScoringRequest,
    output: Output,
    job: Job,
) -> None:
    """Build a tree from sequences, an alignment or distances.

    Rows of equal length are taken as an alignment. A distance matrix is in Phylip's format, square
    or triangular. -f phylip and -f tsv print the distances in place of the tree.

    \b
    Examples:
      msa tree family.fa -f text
      msa tree family.afa --bootstrap 100 --midpoint -o family.svg
      msa tree family.afa --distance identity -f tsv
      msa tree distances.phy --method upgma
    """
    if output.format in _MATRIX_WRITERS and (bootstrap or midpoint):
        raise UsageError(
            f"-f {output.format} prints distances, not the tree that "
            f"{'--bootstrap' if bootstrap else '--midpoint'} is for; use -f newick, text or svg"
        )
    if output.format in _MATRIX_WRITERS and method != "nj":
        raise UsageError(f"-f {output.format} prints distances, and builds no tree; drop --method")
    seed_source = click.get_current_context().get_parameter_source("seed")
    if not bootstrap and seed_source is not ParameterSource.DEFAULT:
        job.monitor.warn("--seed changes nothing without --bootstrap")
    taxa = read_taxa(inputs.paths, inputs.reading, job)
    names = taxa.sequences.names if isinstance(taxa, Alignment) else taxa.names
    require_unique(names, "a tree")
    if bootstrap:
        _check_resampling(taxa, "score" if scoring and distance == "auto" else distance)
    matrix, parameters = _distances(taxa, distance, scoring, job)
    if output.format in _MATRIX_WRITERS:
        output.stream.writelines(_MATRIX_WRITERS[output.format](matrix))
        output.write_report(method, parameters, {"score": None, "sequences": len(names)})
        return

    tree = build_from_condensed(matrix.condensed, len(names), method, job)
    if midpoint:
        tree = midpoint_rooted(tree)
    support: dict[int, int] = {}
    if bootstrap and isinstance(taxa, Alignment):
        rooted = method != "nj" and not midpoint
        distance = str(parameters["distance"])
        support = _support(tree, taxa, method, distance, rooted, bootstrap, seed, job)
    _write(tree, names, support, output)
    output.write_report(
        method,
        {**parameters, "midpoint": midpoint, "bootstrap": bootstrap, "seed": seed},
        {"score": float(tree.lengths.sum()), "sequences": len(names)},
    )


def _check_resampling(taxa: Taxa, distance: str) -> None:
    if isinstance(taxa, DistanceMatrix):
        raise UsageError("--bootstrap resamples the columns of an alignment, not a distance matrix")
    if isinstance(taxa, Sequences):
        raise InputError(
            "--bootstrap resamples columns, but the rows differ in length; "
            "align the sequences first with 'msa progressive'"
        )
    if distance not in ("auto", *COLUMN_DISTANCES):
        raise UsageError(
            f"--bootstrap resamples columns, which --distance {distance} does not read; "
            f"choose from {', '.join(COLUMN_DISTANCES)}"
        )


def _distances(
    taxa: Taxa, name: str, request: ScoringRequest, job: Job
) -> tuple[DistanceMatrix, Facts]:
    """The distances, and the parameters that the report gives for them."""
    if isinstance(taxa, DistanceMatrix):
        if name != "auto" or request:
            raise UsageError("the input is a distance matrix; drop --distance and scoring options")
        return taxa, {"input": "distances"}
    sequences = taxa.sequences if isinstance(taxa, Alignment) else taxa
    alphabet, aligned = sequences.alphabet, isinstance(taxa, Alignment)
    rows = taxa.codes() if isinstance(taxa, Alignment) else taxa.encoded
    if name == "auto":
        name = "score" if request else usual_distance(rows, alphabet, job)
    is_scored = name == "score" or (name in COLUMN_DISTANCES and not aligned)
    if name == "score" and (request.end_gap_open, request.end_gap_extend) != (None, None):
        raise UsageError(
            "--distance score is a local score, which has no end gaps; drop their options"
        )
    if request and not is_scored:
        raise UsageError(
            f"--distance {name} uses no scores on this input; drop the scoring options, "
            "or use --distance score"
        )
    scoring = request.resolve(alphabet) if is_scored else None
    job.monitor.note(f"{name} distances of {'aligned' if aligned else 'unaligned'} sequences")
    square = distances_of(rows, alphabet, name, job, scoring)
    return DistanceMatrix(sequences.names, condensed(square)), {
        "input": "alignment" if aligned else "sequences",
        "type": alphabet.kind,
        "distance": name,
        **(scoring.parameters() if scoring else {}),
    }


def _support(
    tree: Tree, alignment: Alignment, method: str, distance: str,
    rooted: bool, replicates: int, seed: int, job: Job,
) -> dict[int, int]:  # fmt: skip
    alphabet, silent = alignment.sequences.alphabet, Job(memory=job.memory)

    def build(codes: U8) -> Tree:
        return build_tree(distances_within(codes, alphabet, distance, silent), method, silent)

    at_once = job.memory // (BYTES_A_PAIR * len(alignment) ** 2)
    job = replace(job, threads=min(job.threads, at_once))
    return bootstrap_support(
        tree, alignment.codes(), build, rooted=rooted, replicates=replicates, seed=seed, job=job
    )


def _write(tree: Tree, names: Sequence[str], support: Mapping[int, int], output: Output) -> None:
    if output.format == "text":
        from msa_cli.render.tree_text import draw_tree

        with output.console() as console:
            draw_tree(console, tree, names, support)
    elif output.format == "svg":
        from msa_cli.render.tree_svg import tree_svg

        output.write_text("".join(tree_svg(tree, names, support)))
    else:
        output.write_text(b"".join(write_newick(tree, names, support)).decode())
