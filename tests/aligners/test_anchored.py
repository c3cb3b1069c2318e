import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli import progressive
from msa_cli.aligners.pairwise import align_pair
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.run import align_progressively
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.alphabet import DNA
from msa_cli.model.errors import LimitError, UsageError
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Sequences
from tests.support import fasta, on_every_backend, rows_of, run_msa


def random_dna(length, seed=0):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length))


def mutant(row, rate, seed, indels=0.1):
    rng = np.random.default_rng(seed)
    letters = list(row)
    for place in rng.integers(len(row), size=int(rate * len(row))):
        letters[place] = rng.choice([base for base in "ACGT" if base != row[place]])
    for place in rng.integers(len(row), size=int(indels * rate * len(row))):
        letters[place] = "".join(rng.choice(list("ACGT"), rng.choice([0, 0, 2, 5])))
    return "".join(letters)


def run(rows, method="anchored", job=None, **overrides):
    sequences = Sequences(list(rows), [row.encode() for row in rows], DNA)
    outcome = align_progressively(
        sequences.encoded, DNA, method, Overrides(**overrides), job or Job()
    )
    return outcome, [row.decode() for row in Alignment(sequences, outcome.layout).rows()]


def align(rows, **options):
    outcome, aligned = run(rows, **options)
    assert [row.replace("-", "") for row in aligned] == list(rows)
    assert outcome.layout.compact().width == outcome.layout.width
    return aligned


def assert_recovers(expected):
    assert align([row.replace("-", "") for row in expected]) == expected


GENOME = random_dna(6000)
LEFT, RIGHT = GENOME[:500] + "G", "G" + GENOME[500:1000]
RELATIVES = [mutant(GENOME, 0.002, seed, indels=0) for seed in range(4)]


def test_truncated_ends_and_runs_of_n_open_no_inner_gap():
    masked = GENOME[:1000] + "N" * 3000 + GENOME[4000:]
    ends = "N" * 70 + GENOME[70:-90] + "N" * 90
    assert_recovers([masked, "-" * 2000 + GENOME[2000:5000] + "-" * 1000, ends, *RELATIVES])


def test_a_run_of_n_of_the_wrong_length_takes_one_gap():
    aligned = align([GENOME[:1000] + "N" * 480 + GENOME[1500:], *RELATIVES])
    assert aligned[1:] == RELATIVES
    assert "-" * 20 in aligned[0]


@pytest.mark.parametrize("unit", ["A", "CA", "CAT"])
@pytest.mark.parametrize("phase", range(0, 16, 3))
def test_gaps_lie_at_the_start_of_a_repeat(unit, phase):
    def with_copies(copies, most):
        return LEFT[phase:] + "-" * len(unit) * (most - copies) + unit * copies + RIGHT

    assert_recovers([with_copies(copies, 14) for copies in (14, 13)])
    assert_recovers([with_copies(copies, 15) for copies in (13, 12, 14, 15)])


def test_insertions_are_aligned_with_each_other():
    middles = ["-" * 18, "ACCTATTCACATTCCATA", "ACCTAT------TCCATA"]
    rows = [mutant(LEFT[:400], 0.005, seed, 0) + LEFT[400:] for seed in range(5)]
    aligned = align(
        [
            row + middles[max(0, number - 2)].replace("-", "") + RIGHT
            for number, row in enumerate(rows)
        ]
    )
    assert len(aligned[0]) == len(LEFT + middles[0] + RIGHT)
    assert all(b in (a, "-") for a, b in zip(aligned[3][450:], aligned[4][450:], strict=True))


def test_long_insertions_that_the_reference_lacks_are_aligned():
    extra = random_dna(3000, seed=1)
    rows = [GENOME[:500] + own + GENOME[500:1000] for own in (extra, extra[:900] + extra[950:])]
    aligned = align([*rows, *RELATIVES])
    assert len(aligned[0]) == len(GENOME + extra)
    assert all(b in (a, "-") for a, b in zip(*aligned[:2], strict=True))


def test_a_divergent_genome_aligns_as_by_the_whole_table_and_leaves_the_rest_alone():
    stranger = mutant(GENOME, 0.25, seed=9, indels=0.03)
    aligned = align([stranger, GENOME, *RELATIVES])
    assert len({tuple(letter == "-" for letter in row) for row in aligned[1:]}) == 1
    pair = Sequences(["a", "b"], [stranger.encode(), GENOME.encode()], DNA)
    path = align_pair(*pair.encoded, ScoringRequest().resolve(DNA)).path
    best = np.count_nonzero(np.equal(*Alignment(pair, Layout.of_path(path)).letters()))
    assert sum(a == b != "-" for a, b in zip(*aligned[:2], strict=True)) > 0.99 * best


def test_a_word_out_of_place_is_no_anchor():
    row = GENOME[:1600] + "N" * 800 + GENOME[3000:3016] + "N" * 1584 + GENOME[4000:]
    assert align([row, *RELATIVES])[0].count("-") < 100


EDITS = st.tuples(st.integers(0, 420), st.integers(0, 300), st.text("ACGTN", max_size=20))


@settings(max_examples=60)
@given(st.lists(st.lists(EDITS, max_size=5), min_size=2, max_size=6))
def test_any_edits_give_a_valid_alignment(family):
    rows = []
    for edits in family:
        row = GENOME[:400]
        for place, deleted, inserted in edits:
            row = row[:place] + inserted + row[place + deleted :]
        rows.append(row or "A")
    align(rows)


def test_unrelated_rearranged_and_repetitive_rows_get_an_answer():
    align([GENOME, GENOME[3000:] + GENOME[:3000], random_dna(2000, 5), "AC" * 900, "N" * 50, "A"])
    align(["A" * 2000, "A" * 1500 + "C", "N" * 1800])


def test_the_same_on_any_threads_and_back_end():
    rows = [mutant(GENOME[:1200], 0.05, seed, indels=0.3) for seed in range(12)]
    expected = align(rows)
    results = on_every_backend(lambda: align(rows, job=Job(threads=3)))
    assert all(result == expected for result in results.values())


def test_scoring_flags_decide_between_gaps_and_mismatches():
    rows = [LEFT + "ACTCA" + RIGHT, LEFT + "CTCAT" + RIGHT]
    assert align(rows, scoring=ScoringRequest(gap_open=100)) == rows
    assert align(rows, scoring=ScoringRequest(gap_open=2))[0].count("-") == 1


def test_the_tree_brings_relatives_together():
    other = mutant(GENOME, 0.01, seed=20)
    rows = [mutant(row, 0.001, seed) for seed, row in enumerate([GENOME, other] * 3)]
    assert len(set(run(rows)[0].tree.leaf_order[:3] % 2)) == 1


def test_auto_picks_it_only_for_long_similar_input():
    assert run([*RELATIVES, random_dna(6000, 1)], "auto")[0].method == "anchored"
    assert run([row[:300] for row in RELATIVES], "auto")[0].method == "consistency"
    assert run([random_dna(10_001), random_dna(200, 1)], "auto")[0].method == "fast"
    assert run([GENOME, GENOME[:100]], "auto", profile_score="psp")[0].method == "fast"


@pytest.mark.parametrize("flag", [{"refine": 2}, {"distance": "lcs"}, {"profile_score": "le"}])
def test_stage_flags_are_refused(flag):
    [name] = flag
    with pytest.raises(UsageError, match=f"--method anchored .* drop --{name.replace('_', '-')}"):
        progressive(RELATIVES, method="anchored", **flag)


def test_too_small_a_budget_is_refused():
    with pytest.raises(LimitError, match="--max-memory"):
        run(RELATIVES, job=Job(memory=100_000))


def test_the_command_aligns_genomes_in_little_memory(tmp_path):
    genome, tree = random_dna(100_000), tmp_path / "tree.nwk"
    text = fasta(genome, genome[:500] + genome[600:], genome[40:])
    result = run_msa("progressive", "--max-memory", "100M", "--tree-out", tree, stdin=text)
    assert [row.count("-") for row in rows_of(result.stdout)] == [0, 100, 40]
    assert tree.read_text().count(",") == 2


def test_genomes_are_added_piece_by_piece_into_the_columns_there_are(tmp_path):
    old = [GENOME[:3000] + middle + GENOME[3000:] for middle in ("------", "------", "TTGACC")]
    new = [
        mutant(GENOME[:3000], 0.01, seed=1, indels=0) + old[2][3000:],
        "-" * 700 + old[0][700:1000] + "N" * 900 + old[0][1900:5000] + "-" * 1006,
    ]
    (tmp_path / "old.fa").write_text(fasta(*old))
    flags = "--add-to", tmp_path / "old.fa", "--max-memory", "20M"
    result = run_msa("progressive", *flags, stdin=fasta(*(row.replace("-", "") for row in new)))
    assert rows_of(result.stdout) == old + new
