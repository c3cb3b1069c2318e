import pytest
from hypothesis import HealthCheck, settings

from msa_cli.kernels.backend import available_backends, use_backend
from tests.support import uncompared

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    uncompared.clear()
    result = yield
    if uncompared:
        pytest.skip("there are not two compiled back ends to compare")
    return result


@pytest.fixture(params=available_backends())
def backend(request):
    """Runs the test once on each back end that this machine has."""
    with use_backend(request.param):
        yield request.param
