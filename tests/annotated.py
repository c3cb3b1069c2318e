"""A small genome whose genes lie on both strands, in two exons, and over each other."""

import io
from random import Random

from Bio import SeqIO
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import Seq
from Bio.SeqFeature import CompoundLocation, SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

from tests.genomes import Genomes, turned

CODONS = sorted(standard_dna_table.forward_table)


def gene(seed, codons):
    return "ATG" + "".join(Random(seed).choices(CODONS, k=codons - 2)) + "TAA"


def _spacer(seed):
    return Genomes(seed).random(100)


def _overlapping():
    """A gene that is also open in its second frame, from base 31 to base 120."""
    candidates = (gene(seed, 50) for seed in range(100, 999))
    return next(each for each in candidates if "*" not in Seq(each[31:121]).translate())


_SPLICED = gene(3, 100)
REFERENCE = "".join(
    [
        *(_spacer(1), gene(1, 300), _spacer(2), turned(gene(2, 200)), _spacer(3)),
        *(turned(_SPLICED[:100] + _spacer(4) + _SPLICED[100:]), _spacer(5)),
        *(_overlapping(), _spacer(6)),
    ]
)
LOCATIONS = {
    "forward": SimpleLocation(100, 1000, 1),
    "reverse": SimpleLocation(1100, 1700, -1),
    "spliced": CompoundLocation([SimpleLocation(2100, 2200, -1), SimpleLocation(1800, 2000, -1)]),
    "outer": SimpleLocation(2300, 2450, 1),
    "inner": SimpleLocation(2331, 2421, 1),
}
GFF = f"##gff-version 3\n##sequence-region ref 1 {len(REFERENCE)}\n" + "".join(
    f"ref\t.\tCDS\t{part.start + 1}\t{part.end}\t.\t{'+-'[part.strand < 0]}\t{2 * number}\t"
    f"ID=cds-{name};Name={name}\n"
    for name, location in LOCATIONS.items()
    for number, part in reversed(list(enumerate(location.parts)))
)


def genbank(bases=True, format_name="genbank"):
    record = SeqRecord(Seq(REFERENCE), "ref", "ref", annotations={"molecule_type": "DNA"})
    record.features = [
        SeqFeature(at, "CDS", qualifiers={"gene": name}) for name, at in LOCATIONS.items()
    ]
    SeqIO.write(record, text := io.StringIO(), format_name)
    return text.getvalue() if bases else text.getvalue().partition("ORIGIN")[0]


def protein(name, genome):
    """By Biopython, from a genome in the reference's coordinates."""
    return str(LOCATIONS[name].extract(Seq(genome)).translate())
