"""`msa variants`: each row's mutations against a reference."""

from typing import Any

import click

from msa_cli.cli.options.group import file_option, integer, option, switch
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import output_options
from msa_cli.cli.output import Output
from msa_cli.formats.aligned_rows import read_aligned_rows
from msa_cli.formats.evidence.genes import read_genes
from msa_cli.formats.results.variants import VARIANT_WRITERS
from msa_cli.model import Job
from msa_cli.workflows.variants import CLUSTER_WIDTH, Comparison, VariantsRequest


@click.command()
@input_options
@option(
    "--reference", str, "The row, or the genome, to compare with.  [default: the first]", "NAME"
)
@file_option("--annotation", "The reference's genes, as GFF3 or GenBank, for amino-acid changes.")
@option("--genetic-code", int, "NCBI table.  [default: the annotation's, else 1]", "N")
@integer("--mask-clusters", 2, "Take N substitutions that lie close together as missing data.")
@integer("--cluster-width", 2, f"How close, in bases.  [default: {CLUSTER_WIDTH}]")
@switch("--missing", "Also list the stretches of which a row says nothing.")
@output_options(list(VARIANT_WRITERS))
@job_options
def command(inputs: Inputs, output: Output, job: Job, **flags: Any) -> None:
    """List the mutations in an alignment, or in MAF or XMFA.

    -f fasta writes the variable columns, and -f matrix the SNP counts, which 'msa tree' reads.
    N, ambiguity codes and unsequenced ends are missing data.

    \b
    Examples:
      msa variants genomes.afa --annotation genes.gff3
      msa variants genomes.afa -o genomes.vcf
      msa variants strains.maf --mask-clusters 5 -f matrix | msa tree -f text
    """
    request = VariantsRequest(**flags)
    request.check(f=output.format)
    genes = None if request.annotation is None else read_genes(request.annotation)
    comparison = Comparison(request, read_aligned_rows(inputs.paths, inputs.reading), genes, job)
    output.write_chunks(VARIANT_WRITERS[output.format](comparison))
    output.write_report(comparison.report())
