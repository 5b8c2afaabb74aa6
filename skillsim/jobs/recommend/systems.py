"""The phone systems that a rule can be found for, and what each can hold of a rule of tiers."""

from types import ModuleType
from typing import NamedTuple

from skillsim.errors import InputError, suggest
from skillsim.jobs.recommend.configuration import amazon_connect, asterisk, genesys


class System(NamedTuple):
    """A phone system.

    Attributes
    ----------
    name
        As people write it.
    numbers
        The keys of a rule, besides `rank`, that it has a setting for.
    least_step
        If above 0, it ranks agents only by holding a call for each tier, for at least so many seconds.
    head_start_unit
        If above 0, a type's head start is a multiple of so many seconds.
    writer
        The module that writes its files. It has `configure` and `FILES`.
    """

    name: str
    numbers: tuple[str, ...]
    least_step: float = 0.0
    head_start_unit: float = 0.0
    writer: ModuleType | None = None


_IN_STEPS = ("delay_per_rank", "type_head_start")

SYSTEMS = {
    "generic": System(
        "any system", ("idle_per_rank", "head_start_per_rank", "delay_per_rank", "type_head_start")
    ),
    "amazon-connect": System(
        "Amazon Connect", _IN_STEPS, amazon_connect.LEAST_STEP, amazon_connect.HEAD_START_UNIT, amazon_connect
    ),
    "genesys": System("Genesys Cloud", _IN_STEPS, genesys.LEAST_STEP, genesys.HEAD_START_UNIT, genesys),
    "asterisk": System("Asterisk", ("type_priority",), writer=asterisk),
}


def system_named(name: str) -> System:
    if name not in SYSTEMS:
        raise InputError(f'no system "{name}"{suggest(name, SYSTEMS)}')
    return SYSTEMS[name]
