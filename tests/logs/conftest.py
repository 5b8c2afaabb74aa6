import pytest

from skillsim.cli.flags import as_flag
from skillsim.context import Context


@pytest.fixture(autouse=True)
def options_as_flags():
    """Doubts name their options as on the command line, where the tests follow their advice."""
    with Context(spell=as_flag).active():
        yield
