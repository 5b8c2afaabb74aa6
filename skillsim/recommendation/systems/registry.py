"""The phone systems by name."""

from skillsim.errors import InputError, suggest
from skillsim.recommendation.systems.amazon_connect import AMAZON_CONNECT
from skillsim.recommendation.systems.asterisk import ASTERISK
from skillsim.recommendation.systems.system import GENERIC, System

SYSTEMS = {"generic": GENERIC, "amazon-connect": AMAZON_CONNECT, "asterisk": ASTERISK}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise InputError(f'no system "{name}"{suggest(name, SYSTEMS)}')
    return SYSTEMS[name]
