import pytest
from hypothesis import settings

from skillsim.execution.evaluator import compile_engine

pytest.register_assert_rewrite("helpers")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["simpy", "compiled"])
def engine(request):
    return request.param


@pytest.fixture(scope="session", autouse=True)
def _compiled_engine():
    """Small jobs would otherwise run on SimPy until some test happened to compile the engine."""
    compile_engine(with_learners=False)
