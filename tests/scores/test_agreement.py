from itertools import combinations

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.errors import InputError
from msa_cli.scores.agreement import compare_alignments


def alignment(rows, names="abcdefgh", alphabet=PROTEIN):
    return Alignment.of_rows(list(names[: len(rows)]), [row.encode() for row in rows], alphabet)


def columns_of(rows):
    """For each column, its upper-case residues as (row, residue number)."""
    return [
        {(i, len(row[:c].replace("-", ""))) for i, row in enumerate(rows) if row[c].isupper()}
        for c in range(len(rows[0]))
    ]


def pairs_of(rows):
    return {pair for column in columns_of(rows) for pair in combinations(sorted(column), 2)}


@st.composite
def two_layouts(draw):
    sequences = draw(st.lists(st.text("AAa", min_size=1, max_size=6), min_size=2, max_size=6))

    def lay_out(sequence, width):
        places = draw(st.permutations(range(width)))[: len(sequence)]
        letters = iter(sequence)
        return "".join(next(letters) if c in places else "-" for c in range(width))

    return [[lay_out(sequence, width) for sequence in sequences] for width in (7, 6)]


@given(two_layouts())
def test_agreement_follows_the_definitions(layouts):
    test, reference = layouts
    ours, theirs = pairs_of(test), pairs_of(reference)
    assume(ours and theirs)
    judged = [column for column in columns_of(reference) if len(column) > 1]
    whole = [any(column <= other for other in columns_of(test)) for column in judged]

    agreement = compare_alignments(alignment([row.lower() for row in test]), alignment(reference))
    assert agreement.sp == len(ours & theirs) / len(theirs)
    assert agreement.precision == len(ours & theirs) / len(ours)
    assert agreement.tc == sum(whole) / len(whole)


def test_rows_match_by_name_and_others_are_left_out():
    test = alignment(["WWWW", "A-DE", "ACDE", "WWWW"], ["x", "b second", "a", "x"])
    agreement = compare_alignments(test, alignment(["ACDE-", "A-D-E"]))
    assert (agreement.sp, agreement.precision, agreement.tc) == (1, 2 / 3, 1)


def test_a_reference_all_in_lower_case_is_judged_whole():
    assert compare_alignments(alignment(["ACD", "AD-"]), alignment(["acd", "a-d"])).sp == 0.5


def test_an_alignment_with_no_pair_has_no_precision():
    assert compare_alignments(alignment(["A-", "-A"]), alignment(["A", "A"])).precision == 0


def test_u_is_t_only_in_nucleotides():
    rna = alignment(["ACU", "ACU"])
    assert compare_alignments(alignment(["ACT", "act"], alphabet=DNA), rna).tc == 1
    with pytest.raises(InputError, match="residue 3 is U there and T in the alignment"):
        compare_alignments(alignment(["ACT", "ACT"]), rna)


@pytest.mark.parametrize(
    ("test", "reference", "message"),
    [
        ((["AC", "AC"], "ab"), (["AC", "AC"], "ax"), "lacks 1 of the reference's 2 rows: 'x'"),
        ((["A"], "x"), (["A"] * 7,), "'a', 'b', 'c', 'd', 'e' and 2 more"),
        ((["AC", "AC"], "ab"), (["AC", "AC"], "aa"), "reference has more than one row named 'a'"),
        ((["A"] * 3, "aba"), (["A", "A"],), "alignment has more than one row named 'a'"),
        ((["AC", "AC"],), (["AC", "A-"],), "'b' .* has 1 residues there and 2 in the alignment"),
        ((["AC", "AC"],), (["Ac", "aC"],), "aligns no two residues"),
    ],
)
def test_a_reference_that_does_not_fit_is_refused(test, reference, message):
    with pytest.raises(InputError, match=message):
        compare_alignments(alignment(*test), alignment(*reference))
