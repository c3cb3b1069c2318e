from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from msa_cli.aligners.exact.limits import Incumbent
from msa_cli.aligners.exact.merge import Merge
from msa_cli.model.job import Job
from tests.merge_oracle import merges
from tests.support import on_every_backend


@given(merges(widest=9), st.sampled_from([1, 10**9]))
def test_every_pass_is_the_same_on_every_back_end(problem, slack):
    merge = Merge(*problem[:2], replace(problem[2], gap_model="natural"), Job())
    first = merge.first_incumbent()

    def passes():
        incumbent, seen = Incumbent(first.layout, first.score - slack, first.bound), []
        for _ in zip(range(3), merge.passes(incumbent, 1 << 30), strict=False):
            assert incumbent.score in (first.score - slack, merge.score(incumbent.layout))
            seen.append((incumbent.layout.columns.tolist(), incumbent.score, incumbent.bound))
        return seen

    first_seen, *others = on_every_backend(passes).values()
    assert all(seen == first_seen for seen in others)
