import shutil
import subprocess

import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from msa_cli.formats.trees.distance_matrix import DistanceMatrix, write_phylip
from msa_cli.formats.trees.guide_tree import read_guide_tree
from msa_cli.model.alphabet import DNA
from msa_cli.model.job import Job, Monitor
from msa_cli.model.sequences import Sequences
from msa_cli.trees.building import TREE_METHODS, build_tree
from msa_cli.trees.rooting import binary, midpoint_rooted
from tests.tree_oracles import branches_above, path_lengths, random_tree

IN_SCIPY = {"upgma": "average", "wpgma": "weighted", "single": "single", "complete": "complete"}


@pytest.mark.parametrize("method", IN_SCIPY)
def test_linkages_match_scipy(method):
    distances = np.random.default_rng(1).random(40 * 39 // 2)
    expected = hierarchy.cophenet(hierarchy.linkage(distances, IN_SCIPY[method]))
    tree = build_tree(squareform(distances), method, Job())
    assert np.allclose(path_lengths(tree), squareform(expected))


@pytest.mark.skipif(not shutil.which("phylip"), reason="PHYLIP's neighbor is not installed")
def test_neighbour_joining_matches_phylip(tmp_path):
    names = [f"t{number}" for number in range(60)]
    distances = np.random.default_rng(2).uniform(0.1, 2, 60 * 59 // 2)
    (tmp_path / "infile").write_bytes(b"".join(write_phylip(DistanceMatrix(names, distances))))
    subprocess.run(
        ["phylip", "neighbor"], input=b"Y\n", cwd=tmp_path, capture_output=True, timeout=60
    )
    theirs = read_guide_tree(
        str(tmp_path / "outtree"), Sequences(names, [b"A"] * 60, DNA), Monitor()
    )
    ours = build_tree(squareform(distances), "nj", Job())
    assert np.allclose(path_lengths(ours), path_lengths(theirs), atol=1e-4)


@pytest.mark.parametrize("method", TREE_METHODS)
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_smallest_trees(method, count):
    square = 1 - np.eye(count)
    assert np.allclose(path_lengths(build_tree(square, method, Job())), square)


@pytest.mark.parametrize("seed", range(30))
def test_rooting_and_resolving_keep_the_paths(seed):
    tree = random_tree(2 + seed // 2, seed, widths=(1, 2, 2, 3, 5))
    paths, rooted, resolved = path_lengths(tree), midpoint_rooted(tree), binary(tree)
    for changed in (rooted, resolved):
        assert np.allclose(path_lengths(changed), paths)
        assert (changed.parents[:-1] > np.arange(changed.root)).all()
    assert {len(children) for children in resolved.children[tree.leaves :]} == {2}
    depths = branches_above(rooted) @ rooted.lengths
    sides = [depths[rooted.leaves_under(child)].max() for child in rooted.children[-1]]
    assert sides == pytest.approx([paths.max() / 2] * 2)
