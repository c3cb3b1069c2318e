import inspect
from pathlib import Path

import pytest

import msa_cli
from tests.released.surface import surface
from tests.support import environment

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def promised():
    assert RELEASES
    return {line for path in RELEASES for line in path.read_text().splitlines()}


def test_all_that_was_released_is_still_there():
    assert sorted(promised() - surface(environment())) == []


@pytest.mark.parametrize(
    "name", [name for name in msa_cli.__all__ if inspect.isfunction(getattr(msa_cli, name))]
)
def test_no_released_function_requires_a_new_argument(name):
    lines = promised()
    if f"name {name}" not in lines:
        pytest.skip("not released yet")
    for each in inspect.signature(getattr(msa_cli, name)).parameters.values():
        assert each.default is not each.empty or f"parameter {name}({each.name})" in lines
