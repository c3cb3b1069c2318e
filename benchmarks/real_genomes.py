"""Judges `blocks` and `--add-to` on real genomes, which have no true alignment, beside minimap2.

    python -m benchmarks.real_genomes DATA/field

A finished genome and a draft of the same strain should differ by few SNPs, whatever others are
aligned with them. A gene that is intact in a genome should have no gap that breaks its frame.
"""

import argparse
import re
import subprocess
import warnings
from itertools import permutations
from pathlib import Path

import msa_cli
from msa_cli.formats.evidence.genes import read_genes

_PAIRS = ("NCTC8325", "RN4220"), ("USA300_FPR3757", "usa300_contigs")
_MIN_HIT = 1000
"""minimap2's shorter alignments are mostly of repeats, and are not counted."""


def peer_snps(reference: Path, draft: Path) -> int:
    command = ["minimap2", "-c", "-x", "asm5", "--cs", "--secondary=no", str(reference), str(draft)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    hits = (fields for fields in map(str.split, lines) if int(fields[10]) >= _MIN_HIT)
    return sum(len(re.findall(r"\*[acgt]{2}", fields[-1])) for fields in hits)


def core_snps(paths: list[Path], pair: tuple[str, str]) -> str:
    core = msa_cli.blocks(paths).core
    assert core
    a, b = (core.rows[core.names.index(name)].upper() for name in pair)
    paired = [x != y for x, y in zip(a, b, strict=True) if x in "ACGT" and y in "ACGT"]
    return f"{sum(paired)} in {len(paired):,} bases"


def broken_frames(rows: list[str], annotation: Path) -> str:
    """Of the forward genes in one piece that a row has whole, in frame and with no inner stop."""
    reference, intact, broken = rows[0].upper(), 0, 0
    columns = [column for column, letter in enumerate(reference) if letter != "-"]
    genes = {cds.exons[0] for cds in read_genes(str(annotation)).cds if len(cds.exons) == 1}
    for start, stop, is_reverse in genes:
        span = slice(columns[start], columns[stop - 1] + 1)
        for row in () if is_reverse else rows[1:]:
            pairs = [x + y for x, y in zip(reference[span], row[span].upper(), strict=True)]
            old, new = ("".join(each[k] for each in pairs if each != "--") for k in (0, 1))
            is_open = re.fullmatch("((?!TAA|TAG|TGA)...)*...", new.replace("-", ""))
            if is_open and new == new.strip("-"):
                intact += 1
                broken += any(len(gap) % 3 for gap in re.findall("-+", f"{old} {new}"))
    return f"{broken} of {intact:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("field", type=Path)
    field = parser.parse_args().field
    warnings.simplefilter("ignore", UserWarning)
    for pair, others in permutations(_PAIRS):
        own, more = ([field / "bacteria" / f"{x}.fa.gz" for x in each] for each in (pair, others))
        print(f"{' and '.join(pair)}: minimap2 {peer_snps(*own)}")
        for title, paths in ("alone", own), ("first", own + more), ("last", more + own):
            print(f"  {title:<8}{core_snps(paths, pair)}", flush=True)
    for genes in sorted(field.glob("viruses/*/genes.gff3")):
        given, genomes = (
            msa_cli.read(genes.with_name(x)) for x in ("reference.fa", "genomes.fa.gz")
        )
        print(genes.parent.name)
        for title, annotation in ("plain", None), ("annotated", genes):
            aligned = msa_cli.progressive(genomes, add_to=given, annotation=annotation)
            print(f"  {title:<12}{broken_frames(aligned.rows, genes)}", flush=True)


if __name__ == "__main__":
    main()
