"""The data that every other layer passes around. Its commonest names can be imported from here."""

from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH, GAP, GAP_CODE, Alignment, Layout
from msa_cli.model.alphabet import DNA, PROTEIN, RNA, Alphabet
from msa_cli.model.arrays import (
    F32,
    F64,
    I32,
    I64,
    U8,
    Bools,
    distinct,
    evenly_spaced,
    median,
    offsets_of,
    stable_order,
)
from msa_cli.model.errors import InputError, LimitError, UsageError
from msa_cli.model.job import Advance, Job, Monitor
from msa_cli.model.scoring import Scoring, ScoringRequest
from msa_cli.model.sequences import Encoded, Sequences
from msa_cli.model.tree import Tree

__all__ = [
    "A_ONLY", "BOTH", "B_ONLY", "DNA", "F32", "F64", "GAP", "GAP_CODE", "I32", "I64", "PROTEIN",
    "RNA", "U8", "Advance", "Alignment", "Alphabet", "Bools", "Encoded", "InputError", "Job",
    "Layout", "LimitError", "Monitor", "Scoring", "ScoringRequest", "Sequences", "Tree",
    "UsageError", "distinct", "evenly_spaced", "median", "offsets_of", "stable_order",
]  # fmt: skip
