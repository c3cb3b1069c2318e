"""`segments`: the method of DIALIGN. Significant gapless matches are aligned, and nothing else."""

from msa_cli.aligners.distances import pair_cells
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.annealing import ENTRY_BYTES, RESIDUE_BYTES, anneal
from msa_cli.aligners.progressive.stages.guide import guide_for
from msa_cli.aligners.progressive.time_limit import require_reach
from msa_cli.library import Library
from msa_cli.library.segments import MAX_MATCHES, Segments
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_CELL_SECONDS, _PAIR_SECONDS, _ENTRY_SECONDS = 5e-10, 1.5e-5, 2e-6
_CROWDING_SECONDS = 4e-7
"""For a residue and each row: deep columns merge slowly."""


def segments(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    count, residues = len(sequences), len(sequences.codes)
    entries = residues * min(count, MAX_MATCHES)
    comparing = 2 * pair_cells(sequences) * _CELL_SECONDS + count**2 * _PAIR_SECONDS
    require_reach(
        "--method segments",
        comparing + entries * _ENTRY_SECONDS + residues * count * _CROWDING_SECONDS,
        residues * RESIDUE_BYTES + entries * ENTRY_BYTES,
        "use --method auto with --min-posterior 0.5",
        job,
    )
    library = Library.of([(Segments(sequences, alphabet), 1)], sequences.lengths)
    layout = anneal(library, sequences.offsets, job)
    guide = guide_for(sequences, alphabet, overrides, job)
    return Outcome("segments", layout, guide.tree, {**guide.parameters, "refine": 0})
