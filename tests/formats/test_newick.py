import io

import numpy as np
import pytest
from Bio import Phylo
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.formats.trees.guide_tree import read_guide_tree
from msa_cli.formats.trees.newick import write_newick
from msa_cli.model.alphabet import DNA
from msa_cli.model.errors import InputError
from msa_cli.model.sequences import Sequences
from msa_cli.trees.rooting import binary, midpoint_rooted
from tests.support import Heard
from tests.tree_oracles import path_lengths, random_tree


@pytest.fixture
def heard():
    return Heard()


@pytest.fixture
def read(tmp_path, heard):
    def read(text, headers=("a", "b", "c")):
        (tmp_path / "tree.nwk").write_text(text)
        sequences = Sequences(list(headers), [b"A"] * len(headers), DNA)
        return read_guide_tree(str(tmp_path / "tree.nwk"), sequences, heard)

    return read


def written(tree, names):
    return b"".join(write_newick(tree, names)).decode()


def test_odd_names_and_tiny_lengths_survive_here_and_in_biopython(read):
    names = ["sp|P1|A_B", "a:b", "(c,d)", "it's", "é[x];", "12"]
    tree = random_tree(6, seed=1, widths=(2, 3))
    tree.lengths[:] *= 1e-9
    text, paths = written(tree, names), path_lengths(tree)
    assert np.allclose(path_lengths(read(text, names)), paths, atol=0)
    theirs = Phylo.read(io.StringIO(text), "newick")
    leaves = {leaf.name: leaf for leaf in theirs.get_terminals()}
    found = [[theirs.distance(leaves[a], leaves[b]) for a in names] for b in names]
    assert np.allclose(found, paths, atol=0)


def test_comments_labels_spaces_and_missing_lengths(read):
    text = "[&R] (('b':2[x], Homo_sapiens)95:1e-1,\n 'c d', e f)root:3;"
    tree = read(text, ["Homo sapiens", "b more", "c_d", "e_f"])
    assert written(tree, "abcd") == "(c:1,d:1,(a:1,b:2):0.1);\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a,a,x);", "duplicate names: 'a'; only in the tree: 'x'; only in the seq.*'b', 'c'"),
        ("(a,\n(b,c);", "line 2.*never closed"),
        ("(a,b,c));", "stray"),
        ("(a,b:x,c);", "not a branch length"),
        ("(a,,c);", "no name"),
        ("(a,b", "cut off"),
        ("(a,b,c);(a,b,c);", "one tree"),
    ],
)
def test_bad_trees(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_ladder_of_100_000_leaves(read):
    names = [f"t{number}" for number in range(100_000)]
    text = "".join(f"({name}:1," for name in names[:-1]) + names[-1] + ":1)" * 99_999 + ";\n"
    tree = read(text, names)
    assert written(binary(tree), names) == text
    rooted = midpoint_rooted(tree)
    assert min(rooted.sizes[child] for child in rooted.children[-1]) >= 49_999


HEADERS = ["sp|P1|A_B one (x)", "b.1/3-40", "c#1"]
TRANSLATED = (
    "#NEXUS\n[ID: 7;]\nBegin trees;\n Translate\n 1 'sp|P1|A_B',\n 2 b.1_3_40,\n 3 c#1\n;\n"
)
OF_OTHER_PROGRAMS = {
    "MAFFT": "((\n1_sp_P1_A_B_one__x_\n:1,\n3__R_c_1\n:2):3,\n2_b_1/3-40\n:4);\n",
    "MAFFT, of another order": "((2_sp_P1_A_B_old:1,1_c_1:2):3,3_b_1/3-40:4);",
    "PartTree": "((\n1\n:1,\n3\n:2):3,\n2\n:4)\n",
    "IQ-TREE": "((sp|P1|A_B:1,c_1:2)95/100:3,b.1/3-40:4);",
    "PAML": " 3 1\n\n((sp|P1|A_B #1: 1, c#1#2:2) $1 :3, b.1/3-40:4 #0.25); / * a note */\n// (end)",
    "PAML by number": "1\n((1 '#1':1, 3:2) '>.06<.08' :3, 2:4);\n",
    "HyPhy": "((SP_P1_A_B{Foreground}:1,'c#1'{a,b}:2)Node1{Test}:3,B_1_3_40:4{Test})",
    "BEAST": TRANSLATED + "tree T [&lnP=-1] = [&R] ((1[&h={1,2}]:[&r=1]1,3:2):3,2:4);\nEnd;\n",
    "FigTree": "((sp|P1|A_B:1,\"c#1\":2):3,'b.1/3-40 a note':4);",
    "Nexus by place": "#nexus begin taxa; taxlabels sp_P1_A_B b.1/3-40 c#1; end;\n"
    "begin trees; tree * one = ((1:1,3:2):3,2:4); end;",
}


@pytest.mark.parametrize("program", OF_OTHER_PROGRAMS)
def test_trees_of_other_programs(read, program, heard):
    tree = read(OF_OTHER_PROGRAMS[program], HEADERS)
    assert (written(tree, "abc"), heard.warnings) == ("(b:4,(a:1,c:2):3);\n", [])


@pytest.mark.parametrize(
    ("text", "which"),
    [
        (TRANSLATED + "tree gen.0 = (1,2,3); tree gen.9 = ((1,3),2); tree gen.10 = ((1,", "last"),
        (TRANSLATED + "tree best = ((1,3),2); tree other = (1,2,3); end;", "first"),
        ("3 2\n((1,3),2);\n(1,2,3);\n", "first"),
    ],
)
def test_of_several_trees_one_is_named(read, text, which, heard):
    assert written(read(text, HEADERS), "abc") == "(b:1,(a:1,c:1):1);\n"
    assert f"the {which} is used" in heard.warnings[0]


def test_a_name_as_it_is_comes_before_any_guess(read, heard):
    assert written(read("((2:1,3:2),1:3);", "321"), "xyz") == "(z:3,(x:2,y:1):1);\n"
    assert written(read("((a-1:1,a_1:2),b:3);", ["a_1", "b"]), "xy") == "(x:3,y:3);\n"
    assert "'a-1'" in heard.warnings[0]


@given(st.integers(0, 100), st.sets(st.integers(0, 11), min_size=1, max_size=11))
def test_spare_leaves_are_pruned_and_paths_keep_their_lengths(read, heard, seed, kept):
    tree, names, kept = random_tree(12, seed=seed, widths=(2, 3)), "abcdefghijkl", sorted(kept)
    pruned = read(written(tree, names), [names[row] for row in kept])
    assert np.allclose(path_lengths(pruned), path_lengths(tree)[kept][:, kept])
    assert all(len(children) > 1 for children in pruned.children[pruned.leaves :])
    assert "pruned the leaves that have no sequence" in heard.warnings.pop()
