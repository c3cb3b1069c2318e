"""The data that every other layer passes around. Its commonest types can be imported from here."""

from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F32, F64, I32, I64, U8, Bools
from msa_cli.model.errors import InputError, LimitError, UsageError
from msa_cli.model.job import Job, Monitor
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.model.sequences import Encoded, Sequences
from msa_cli.model.tree import Tree

__all__ = [
    "F32", "F64", "I32", "I64", "U8", "Alignment", "Alphabet", "Bools", "Encoded", "InputError",
    "Job", "Layout", "LimitError", "Monitor", "Scoring", "ScoringRequest", "Sequences", "Tree",
    "UsageError",
]  # fmt: skip
