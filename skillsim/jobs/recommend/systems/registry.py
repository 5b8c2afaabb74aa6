"""The phone systems by name."""

from skillsim.errors import InputError, suggest
from skillsim.jobs.recommend.systems.amazon_connect import AMAZON_CONNECT
from skillsim.jobs.recommend.systems.asterisk import ASTERISK
from skillsim.jobs.recommend.systems.system import GENERIC, System

SYSTEMS = {"generic": GENERIC, "amazon-connect": AMAZON_CONNECT, "asterisk": ASTERISK}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise InputError(f'no system "{name}"{suggest(name, SYSTEMS)}')
    return SYSTEMS[name]
