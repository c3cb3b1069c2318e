"""Finding each gene's reading frame and frameshifts, by comparing it with its relatives.

A few genes are compared with each other, and then serve as references for the rest.
"""

from msa_cli.aligners.frames.gene import Gene
from msa_cli.aligners.frames.references import References
from msa_cli.kernels.threads import parallel_map, run_stage
from msa_cli.model import Encoded, Job
from msa_cli.model.coding import Frame, meanings_of

_MAX_ROUNDS = 4


def find_frames(sequences: Encoded, known: list[Frame], genetic_code: int, job: Job) -> list[Frame]:
    """Return each gene's frame, the same for copies. `known` has those of the first genes."""
    if len(known) == len(sequences):
        return known
    distinct: dict[bytes, Gene] = {}
    for row, bases in enumerate(sequences):
        if (key := bases.tobytes()) not in distinct:
            frame = known[row] if row < len(known) else None
            distinct[key] = Gene(bases, meanings_of(genetic_code), frame)
    if not all(gene.is_known for gene in distinct.values()):
        _read(list(distinct.values()), genetic_code, job)
    return known + [distinct[bases.tobytes()].frame for bases in list(sequences)[len(known) :]]


def _read(genes: list[Gene], genetic_code: int, job: Job) -> None:
    references = References(genes, genetic_code, job.quiet)
    _read_references(references, job.threads)
    rest = references.suspects([g for g in genes if not g.is_known and g not in references.genes])
    run_stage("Reading frames", lambda g: g.settle(references.best_reading(g).frame), rest, job)


def _read_references(references: References, threads: int) -> None:
    genes = [gene for gene in references.genes if not gene.is_known]
    # A gene would follow a damaged relative out of frame, so first only the shifts that avoid its
    # own stops or mend its ends are made. Each round lengthens the stretches that can be trusted.
    for _ in range(_MAX_ROUNDS):
        broken = [gene for gene in genes if not gene.is_open]
        before = [gene.frame for gene in broken]
        choices = parallel_map(references.best_reading, broken, threads)
        for gene, choice in zip(broken, choices, strict=True):
            references.settle(gene, gene.with_needed_shifts(choice.frame))
        if before == [gene.frame for gene in broken]:
            break
    # The clearest damage is mended first, before it can mislead the other genes.
    for _ in range(_MAX_ROUNDS):
        suspects = references.suspects(genes)
        gains = [choice.gain for choice in parallel_map(references.best_reading, suspects, threads)]
        if not any(gains):
            break
        for gain, gene in sorted(zip(gains, suspects, strict=True), key=lambda each: -each[0]):
            if gain:
                references.settle(gene, references.best_reading(gene).frame)
