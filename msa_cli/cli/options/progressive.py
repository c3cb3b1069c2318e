"""The options that say what `progressive` does with a family, and its files."""

from dataclasses import replace

import click

from msa_cli.cli.options.group import option_group
from msa_cli.cli.options.inputs import Inputs, structures_option
from msa_cli.formats.files.source import source_name
from msa_cli.formats.read import read_alignment, read_alignments_and_sequences
from msa_cli.model.errors import UsageError
from msa_cli.workflows.progressive import (
    DISTANCES,
    EVIDENCE,
    METHODS,
    ORDERS,
    PROFILE_SCORES,
    TREE_METHODS,
    Family,
    ProgressiveRequest,
)


def read_family(request: ProgressiveRequest, inputs: Inputs) -> Family:
    merges = "--profiles" if request.profiles else "--combine" if request.combine else None
    if merges and len(inputs.paths) < 2:
        raise UsageError(f"{merges} merges two or more files; name them all")
    aligned = inputs.paths if merges else [request.add_to] if request.add_to else []
    unaligned = () if merges else inputs.paths
    alignments, sets = read_alignments_and_sequences(aligned, unaligned, inputs.reading)
    family = Family.of(alignments, sets)
    if request.combine:
        names = list(map(source_name, aligned))
        family = Family.of_rivals(alignments, names, inputs.reading.monitor)
    if request.anchors:
        from msa_cli.formats.evidence.anchors import read_anchors

        family = family._replace(anchors=read_anchors(request.anchors, family.sequences))
    if given := {name: value for name in EVIDENCE if (value := getattr(request, name))}:
        from msa_cli.formats.evidence.load import read_evidence

        request.check_suits(family.sequences.alphabet)
        family = family._replace(evidence=read_evidence(inputs.reading.monitor, **given))
    if request.protein_alignment:
        proteins = read_alignment(
            [request.protein_alignment], replace(inputs.reading, kind="protein")
        )
        return family._replace(protein_alignment=proteins)
    if request.guide_tree:
        from msa_cli.formats.trees.guide_tree import read_guide_tree

        tree = read_guide_tree(request.guide_tree, family.sequences, inputs.reading.monitor)
        return family._replace(guide_tree=tree)
    return family


def _choice(flag: str, choices: tuple[str, ...], description: str) -> click.Option:
    return click.Option([flag], type=click.Choice(choices, case_sensitive=False), help=description)


def _file(flag: str, description: str) -> click.Option:
    path = click.Path(readable=False, allow_dash=True)
    return click.Option([flag], type=path, metavar="FILE", help=description)


progressive_options = option_group(
    "request",
    ProgressiveRequest,
    click.Option(
        ["--method"],
        type=click.Choice(METHODS, case_sensitive=False),
        default="auto",
        help="consistency is the most accurate; auto chooses by the input.  [default: auto]",
    ),
    click.Option(
        ["--add-to"],
        type=click.Path(readable=False, allow_dash=True),
        metavar="ALIGNMENT",
        help="Add the input to this alignment, which stays as it is.",
    ),
    click.Option(
        ["--keep-length"], is_flag=True, help="With --add-to, drop what would need new columns."
    ),
    click.Option(["--profiles"], is_flag=True, help="The inputs are alignments: merge them."),
    click.Option(
        ["--combine"], is_flag=True, help="The inputs align the same sequences: make them one."
    ),
    _file("--anchors", "Keep these pairs. TSV: name, position, name, position, length."),
    click.Option(
        ["--adjust-direction"], is_flag=True, help="Turn sequences of the other strand round."
    ),
    click.Option(
        ["--adjust-rotation"], is_flag=True, help="Start circular genomes where the first does."
    ),
    click.Option(["--codon"], is_flag=True, help="Align coding DNA as protein; write codons."),
    click.Option(
        ["--genetic-code"], type=int, metavar="N", help="NCBI table for --codon.  [default: 1]"
    ),
    _file("--protein-alignment", "With --codon, follow this alignment of the genes' proteins."),
    click.Option(
        ["--language-model"],
        metavar="MODEL",
        help="Be guided by ESM-2: small, medium, a hub name (fetched once) or a folder.",
    ),
    _file("--embeddings", "Be guided by these vectors: an .npz with an array for each name."),
    _file("--homologs", "Be guided by each protein's homologues in this FASTA database."),
    _file("--secondary-structure", "Be guided by this FASTA of H, E and C, or of dot-brackets."),
    structures_option("Be guided by"),
    _choice("--distance", ("auto", *DISTANCES), "Distance for the guide tree."),
    _choice("--tree-method", TREE_METHODS, "How the guide tree is built."),
    _choice("--profile-score", PROFILE_SCORES, "Columns score by sum of pairs or log-expectation."),
    click.Option(
        ["--refine"],
        type=click.IntRange(min=0),
        metavar="N",
        help="Cut the rows in two and realign the halves, N times.",
    ),
    click.Option(
        ["--min-posterior"],
        type=float,
        metavar="P",
        help="Residues less likely than this to belong together stay unaligned.",
    ),
    _file("--guide-tree", "Merge along this Newick tree."),
    click.Option(
        ["--order"],
        type=click.Choice(ORDERS),
        default="input",
        help="Order of the rows.  [default: input]",
    ),
)
