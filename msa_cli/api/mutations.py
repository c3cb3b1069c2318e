"""The function that lists variants, and what it returns."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Unpack

from msa_cli.api.inputs import Path, Rows, as_alignment
from msa_cli.api.keywords import JobKeywords, at_least, job_of, one_of, reading_of, spelled_out
from msa_cli.api.synteny import Blocks
from msa_cli.formats.aligned_rows import parse_whole, read_aligned_rows
from msa_cli.formats.evidence.genes import read_genes
from msa_cli.formats.results.variants import VARIANT_WRITERS
from msa_cli.model.variants import AlignedRows, Variant
from msa_cli.workflows.variants import Comparison, VariantsRequest


class Variants:
    """A list of `Variant`, row after row."""

    def __init__(self, first: Comparison, again: Callable[[], Comparison]) -> None:
        self._variants, self._again = [line for row in first.variants() for line in row], again
        self.report: dict[str, Any] = first.report().of_command("variants")

    def __len__(self) -> int:
        return len(self._variants)

    def __getitem__(self, index: int) -> Variant:
        return self._variants[index]

    def __iter__(self) -> Iterator[Variant]:
        return iter(self._variants)

    def __repr__(self) -> str:
        return f"<Variants: {len(self):,} in {self.report['sequences']:,} rows>"

    def format(self, name: str = "tsv") -> str:
        writer = VARIANT_WRITERS[one_of("format", name, VARIANT_WRITERS)]
        return b"".join(writer(self._again())).decode()


@spelled_out
def variants(
    alignment: Rows | Blocks | os.PathLike[str],
    *,
    reference: str | None = None,
    annotation: Path | None = None,
    genetic_code: int | None = None,
    mask_clusters: int | None = None,
    cluster_width: int | None = None,
    missing: bool = False,
    **shared: Unpack[JobKeywords],
) -> Variants:
    """List each row's mutations, in an alignment, `Blocks`, or the file at a `Path`."""
    at_least(2, mask_clusters=mask_clusters, cluster_width=cluster_width)
    path = None if annotation is None else os.fspath(annotation)
    request = VariantsRequest(reference, path, genetic_code, mask_clusters, cluster_width, missing)
    genes, job = None if path is None else read_genes(path), job_of(shared)
    if isinstance(alignment, Blocks):
        given = parse_whole(alignment.format("maf"), "the blocks", reading_of(shared))
        assert isinstance(given, AlignedRows)
    elif isinstance(alignment, os.PathLike):
        given = read_aligned_rows([os.fspath(alignment)], reading_of(shared))
    else:
        shared["skip_empty"] = True
        rows = as_alignment(alignment, shared)
        named = zip(rows.sequences.headers, rows.rows(), strict=True)
        given = AlignedRows(rows.sequences.alphabet, named, [])
    compare = partial(Comparison, request, given._replace(rows=list(given.rows)), genes)
    return Variants(compare(job), partial(compare, job.quiet))
