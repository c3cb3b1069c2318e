"""The scores by which rows are placed."""

from dataclasses import replace

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.profiles import ProfileScoring, tuned_scoring
from msa_cli.model import Alphabet


def genome_scoring(alphabet: Alphabet, overrides: Overrides) -> ProfileScoring:
    """Return the usual profile scores, except that the base N scores 0 against everything.

    At any cost for N, a long run of it would be cheaper as an insertion beside a deletion.
    """
    scoring = tuned_scoring(alphabet, overrides)
    if not alphabet.is_nucleotide:
        return scoring
    matrix, unknown = scoring.scheme.matrix.copy(), alphabet.letters.index("N")
    matrix[unknown] = matrix[:, unknown] = 0
    return replace(scoring, scheme=replace(scoring.scheme, matrix=matrix))


def fragment_scoring(alphabet: Alphabet, overrides: Overrides) -> ProfileScoring:
    """Return `genome_scoring` with cheap end gaps, unless the user chose any score.

    A fragment has no reason to end where the alignment does. Bases match so often by chance that
    any cost for end gaps would stretch it; a distant protein needs a small one, or it slides off.
    Proteins are scored by log-expectation, which credits a match with any one of a column's rows.
    """
    scoring = genome_scoring(alphabet, overrides).cores_first()
    if overrides.scoring:
        return scoring
    cost = 0 if alphabet.is_nucleotide else scoring.scheme.end_gap_extend
    scheme = replace(scoring.scheme, end_gap_open=cost, end_gap_extend=cost)
    column_score = overrides.profile_score or ("le" if alphabet.kind == "protein" else "psp")
    return replace(scoring, scheme=scheme, column_score=column_score)
