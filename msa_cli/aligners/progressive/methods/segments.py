"""`segments`: the method of DIALIGN. Significant gapless matches are aligned, and nothing else."""

from msa_cli.aligners.distances import pair_cells
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.annealing import ENTRY_BYTES, RESIDUE_BYTES, anneal
from msa_cli.aligners.progressive.stages.guide import guide_for
from msa_cli.aligners.progressive.time_limit import CELL_SECONDS, ENTRY_SECONDS, require_reach
from msa_cli.library import Library
from msa_cli.library.segments import MAX_MATCHES, Segments
from msa_cli.model import Alphabet, Encoded, Job

_CROWDING_SECONDS = 4e-7
"""Deep columns merge slowly, which costs this much for each residue and each row."""


def segments(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    count, residues = len(sequences), len(sequences.codes)
    entries = residues * min(count, MAX_MATCHES)
    seconds = pair_cells(sequences) * CELL_SECONDS + entries * ENTRY_SECONDS
    require_reach(
        "--method segments",
        seconds + residues * count * _CROWDING_SECONDS,
        residues * RESIDUE_BYTES + entries * ENTRY_BYTES,
        "use --method auto with --min-posterior 0.5",
        job,
    )
    library = Library.of([Segments(sequences, alphabet)], sequences.lengths)
    layout = anneal(library, sequences.offsets, job)
    guide = guide_for(sequences, alphabet, overrides, job)
    return Outcome("segments", layout, guide.tree, {**guide.parameters, "refine": 0})
