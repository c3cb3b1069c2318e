"""Makes `shapes`: inputs shaped like everyday laboratory data, with their true alignments.

    python -m benchmarks.generators.shapes DATA DATA/shapes

The rows are cut and mutated from the long proteins of DATA/balibase and from the first genome of
DATA/genomes/human-mito-672.fa.gz. Writes a suite OUTPUT/SHAPE of six families for each shape.
"""

from collections.abc import Callable
from pathlib import Path
from random import Random

from benchmarks.generators.command import parser_for, run
from benchmarks.generators.files import read_fasta, read_folder, sequences_of, write_family
from benchmarks.generators.mutation import Mutator, Row, true_alignment

DEFAULT_SEED = "1"
FAMILIES_PER_SHAPE = 6


def fragments(rng: Random, dna: Mutator) -> list[Row]:
    """Makes 45 related genes, of which all but a few are cut to fragments."""
    rows = dna.family(dna.root(1500), 45, rng.uniform(0.02, 0.1))
    whole = rng.choice((1, 3, 5))
    rng.shuffle(rows)
    return rows[:whole] + [dna.fragment(row, 60, 400) for row in rows[whole:]]


def peptides(rng: Random, protein: Mutator) -> list[Row]:
    """Makes 35 related proteins, of which all but four are cut to peptides."""
    rows = protein.family(protein.root(400), 35, rng.uniform(0.08, 0.25))
    rng.shuffle(rows)
    return rows[:4] + [protein.fragment(row, 25, 120) for row in rows[4:]]


def tiled_reads(rng: Random, dna: Mutator) -> list[Row]:
    """Makes three to ten reads of one sequence, each of which overlaps the next."""
    root, rows, start = dna.root(9000), [], 0
    for _ in range(rng.randint(3, 10)):
        length = rng.randint(600, 900)
        rows.append(dna.mutate(root[start : start + length], 0.01))
        start += length - rng.randint(60, 300)
    return rows


def introns(rng: Random, dna: Mutator) -> list[Row]:
    """Makes eight related genes of four exons, half of them without their introns."""
    lengths = [rng.randint(300, 1500) if k % 2 else rng.randint(60, 200) for k in range(7)]
    in_exon = [k % 2 == 0 for k, length in enumerate(lengths) for _ in range(length)]
    rows = dna.family(dna.root(len(in_exon)), 8, rng.uniform(0.01, 0.06))
    rng.shuffle(rows)
    spliced = [[(column, base) for column, base in row if in_exon[int(column)]] for row in rows[4:]]
    return rows[:4] + spliced


def motifs(rng: Random, mutator: Mutator) -> list[Row]:
    """Makes unrelated sequences that share three motifs, of which a row may lack some."""
    count = rng.choice((6, 10, 16))
    min_width, rate = (25, 0.3) if mutator.is_protein else (50, 0.1)
    sites = [
        mutator.family(mutator.root(rng.randint(min_width, 2 * min_width)), count, rate, 0)
        for _ in range(3)
    ]
    rows = []
    for number in range(count):
        row: Row = []
        for motif in range(4):
            # Each row's spacer has columns of its own, and the motif's come after all of those.
            spacer = mutator.noise(rng.randint(10, 6 * min_width))
            row += enumerate(spacer, 1_000_000 * motif + 1000 * number)
            if motif < 3 and rng.random() > 0.1:
                row += _shifted(sites[motif][number], 1_000_000 * motif + 500_000)
        rows.append(row)
    return rows


def dropouts(rng: Random, dna: Mutator) -> list[Row]:
    """Makes 24 close genomes with ragged ends, all but one of them with runs of N."""
    rows = dna.family(dna.root(12000), 24, 0.002, indel_share=0.3)
    for row in rows[1:]:
        for _ in range(rng.randint(1, 5)):
            start = rng.randrange(100, len(row) - 500)
            masked = slice(start, start + rng.randint(150, 400))
            row[masked] = [(column, "N") for column, _ in row[masked]]
    return [row[rng.randint(0, 50) : len(row) - rng.randint(0, 80)] for row in rows]


def deletions(rng: Random, dna: Mutator) -> list[Row]:
    """Makes ten genomes with one repeat at both ends; half have lost most of their middle."""
    body, repeat = dna.root(9000), 600
    rows = dna.family(body + _shifted(body[:repeat], len(body)), 10, rng.uniform(0.003, 0.02))
    rng.shuffle(rows)
    for number in range(5, 10):
        head, tail = rng.choice((50, 700, 2000)), rng.choice((60, 500, 1500))
        if head + tail <= repeat:
            # A row that lay wholly inside the repeat could belong at either end.
            tail = 2000
        rows[number] = rows[number][:head] + rows[number][-tail:]
    return rows


def duplications(rng: Random, dna: Mutator) -> list[Row]:
    """Makes twelve genomes, half of which share a tandem duplication."""
    root = dna.root(7000)
    end, length = rng.randrange(1000, 6000), rng.randint(40, 150)
    longer = dna.insert(root, end, [base for _, base in root[end - length : end]])
    return dna.family(root, 6, 0.015) + dna.family(longer, 6, 0.015)


def _shifted(row: Row, columns: int) -> Row:
    return [(columns + column, letter) for column, letter in row]


SHAPES: dict[str, Callable[[Random, Mutator], list[Row]]] = {
    "fragments": fragments,
    "peptides": peptides,
    "tiled-reads": tiled_reads,
    "introns": introns,
    "motifs": motifs,
    "dna-motifs": motifs,
    "dropouts": dropouts,
    "deletions": deletions,
    "duplications": duplications,
}
PROTEIN_SHAPES = ("peptides", "motifs")


def read_genome(data: Path) -> str:
    """Returns the first mitochondrial genome, without the control region at its ends."""
    genomes = read_fasta(data / "genomes" / "human-mito-672.fa.gz")
    return next(iter(genomes.values())).upper()[700:16000]


def read_proteins(data: Path) -> list[str]:
    """Returns each BAliBASE family's longest protein, if it has 451 to 1,499 residues."""
    families = read_folder(data / "balibase" / "in").values()
    longest = (max(rows.values(), key=len) for rows in families)
    return [protein for protein in longest if 450 < len(protein) < 1500]


def generate(data: Path, output: Path, seed: str, count: int = FAMILIES_PER_SHAPE) -> None:
    genome, proteins = read_genome(data), read_proteins(data)
    for shape, make_rows in SHAPES.items():
        is_protein = shape in PROTEIN_SHAPES
        for number in range(count):
            rng = Random(f"{shape.replace('-', '_')} {seed} {number}")
            rows = make_rows(rng, Mutator(rng, proteins if is_protein else [genome], is_protein))
            rng.shuffle(rows)
            reference = {f"s{k}": row for k, row in enumerate(true_alignment(rows))}
            write_family(output / shape, str(number), sequences_of(reference), reference)


def main() -> None:
    parser = parser_for(__doc__, DEFAULT_SEED)
    parser.add_argument("data", type=Path, help="the folder that holds balibase/ and genomes/")
    parser.add_argument("output", type=Path, help="the folder to write the suites in")
    run(parser, generate)


if __name__ == "__main__":
    main()
