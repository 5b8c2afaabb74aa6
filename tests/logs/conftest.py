import pytest

from skillsim.context import Context
from skillsim.jobs.command_line import as_flag


@pytest.fixture(autouse=True)
def options_as_flags():
    """Doubts name their options as on the command line, where the tests follow their advice."""
    with Context(spell=as_flag).active():
        yield
