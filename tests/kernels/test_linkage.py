import numpy as np
import pytest
from scipy.cluster import hierarchy

from msa_cli.kernels.trees.linkage import link_clusters
from tests.support import on_every_backend

RULES = {
    "single": {"nearest": 1, "farthest": 0, "by_size": False},
    "complete": {"nearest": 0, "farthest": 1, "by_size": False},
    "average": {"nearest": 0, "farthest": 0, "by_size": True},
    "weighted": {"nearest": 0, "farthest": 0, "by_size": False},
}


def clusters(joins, heights):
    members = [frozenset([leaf]) for leaf in range(len(joins) + 1)]
    for a, b in joins:
        members.append(members[int(a)] | members[int(b)])
    return dict(zip(members[len(joins) + 1 :], heights, strict=True))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("count", [2, 3, 60])
def test_same_clusters_as_scipy(backend, rule, count):
    distances = np.random.default_rng(count).random(count * (count - 1) // 2)
    expected = hierarchy.linkage(distances, rule)
    found = clusters(*link_clusters(distances=distances.copy(), count=count, **RULES[rule]))
    assert found == pytest.approx(clusters(expected[:, :2], expected[:, 2]))


@pytest.mark.parametrize("seed", range(5))
def test_back_ends_break_ties_alike(seed):
    distances = np.random.default_rng(seed).integers(3, size=40 * 39 // 2).astype(float)
    results = on_every_backend(
        lambda: link_clusters(
            distances=distances.copy(), count=40, nearest=0.5, farthest=0, by_size=True
        )
    )
    for joins, heights in results.values():
        assert joins.tolist() == results["numpy"][0].tolist()
        assert heights.tolist() == results["numpy"][1].tolist()
