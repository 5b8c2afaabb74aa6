import pytest
from hypothesis import settings

pytest.register_assert_rewrite("helpers")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["simpy", "compiled"])
def engine(request):
    return request.param
