import io

import numpy as np
import pytest
from Bio import Phylo

from msa_cli.formats.newick import read_guide_tree, write_newick
from msa_cli.model.alphabet import DNA
from msa_cli.model.errors import InputError
from msa_cli.model.sequences import Sequences
from msa_cli.trees.rooting import binary, midpoint_rooted
from tests.tree_oracles import path_lengths, random_tree


@pytest.fixture
def read(tmp_path):
    def read(text, headers=("a", "b", "c")):
        (tmp_path / "tree.nwk").write_text(text)
        sequences = Sequences(list(headers), [b"A"] * len(headers), DNA)
        return read_guide_tree(str(tmp_path / "tree.nwk"), sequences)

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
