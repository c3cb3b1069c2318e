"""The scoring flags, as every job takes them."""

import math

from msa_cli.model import Alphabet, Monitor, Scoring, ScoringRequest, UsageError
from msa_cli.model.matrices import Matrix
from msa_cli.model.scoring import Defaults
from msa_cli.workflows import flags

_ONLY_AMINO_ACIDS = frozenset("EFLPQ")


def scoring_request(
    matrix: Matrix | None, monitor: Monitor, gap: float | None = None, **numbers: float | None
) -> ScoringRequest:
    flags.check(flags.SCORING, **scoring_flags(ScoringRequest(matrix, gap=gap, **numbers)))
    if gap is not None:
        numbers |= {"gap_open": gap, "gap_extend": gap}
    if not all(math.isfinite(number) for number in numbers.values() if number is not None):
        raise UsageError("scores and penalties must be finite numbers")
    match, mismatch = numbers["match"], numbers["mismatch"]
    if match is not None and mismatch is not None and mismatch > max(match, 0):
        monitor.warn(f"--mismatch is a score, so {mismatch:g} rewards a mismatch above a match")
    return ScoringRequest(matrix, gap=gap, **numbers)


def scoring_flags(request: ScoringRequest) -> dict[str, bool]:
    """Return which scoring flags were given, for `flags.check`. A score of 0 counts as given."""
    return {name: value is not None for name, value in vars(request).items()}


def checked_scoring(
    request: ScoringRequest, alphabet: Alphabet, monitor: Monitor, defaults: Defaults | None = None
) -> Scoring:
    """Resolve the request, and warn if a protein matrix would read bases as amino acids."""
    scoring, matrix = request.resolve(alphabet, defaults), request.matrix
    if matrix and alphabet.is_nucleotide and _ONLY_AMINO_ACIDS.issubset(matrix.letters):
        monitor.warn(
            f"{matrix.name} is a matrix for protein, and this is {alphabet.kind.upper()}; "
            "use --matrix NUC.4.4, or --type protein if that is what it is"
        )
    return scoring
