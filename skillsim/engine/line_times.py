"""Which distribution each line's service, wrap-up and ringing come from, worked out once for a scenario."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.center import Center
from skillsim.model.distributions import Distribution, Empirical
from skillsim.model.scenario import Scenario
from skillsim.model.validation import in_rising_order

NO_BLOCK = -1


class Block(NamedTuple):
    """Times that are sampled together: one for each call of a type. Lines with equal laws share a block."""

    purpose: str
    distribution: Distribution | None  # None stands for the uniform numbers that pick from `ObservedTimes`
    place: str  # the distribution's key in the scenario


class ObservedTimes(NamedTuple):
    """The values of the empirical service times. A line has `sizes[line]` of them, from `first[line]` on.

    A log gives each line its own. An engine picks from them only on the line that takes the call, which is
    far less work than sampling every line for every call.
    """

    values: Floats  # each line's are in rising order
    first: Ints
    sizes: Ints  # 0 for a line whose service time has another distribution


class LineTimes:
    """The blocks to sample for a replication, and the block that each line reads.

    Attributes
    ----------
    blocks
        By type: its blocks. They are numbered through all types, in this order.
    block_of_line
        A row each for service, wrap-up and ringing, with the number of each line's block, or NO_BLOCK.
    observed
        The empirical service times.
    pays_by_chance
        By type: whether the payoff of some line lies between 0 and 1.
    """

    def __init__(self, scenario: Scenario, center: Center) -> None:
        self.blocks: list[list[Block]] = [[] for _ in center.types]
        self.pays_by_chance = [False] * len(center.types)
        numbers, observed, before = [], [], 0
        for type_number, blocks in enumerate(self.blocks):
            for name, pool_name in (center.lines[line] for line in center.lines_of_type[type_number]):
                pool, place = scenario.pools[pool_name], f"pools.{pool_name}"
                skill, skill_place = pool.skills[name], f"{place}.skills.{name}"
                self.pays_by_chance[type_number] |= 0 < skill.payoff < 1
                values = skill.service.values if type(skill.service) is Empirical else ()
                observed.append(values)
                wanted = (
                    Block("service", None if values else skill.service, f"{skill_place}.service"),
                    Block("wrap-up", skill.wrap_up, f"{skill_place}.wrap_up")
                    if skill.wrap_up
                    else pool.wrap_up and Block("wrap-up", pool.wrap_up, f"{place}.wrap_up"),
                    pool.ring and Block("ring", pool.ring, f"{place}.ring"),
                )
                numbers.append([before + _number(block, blocks) if block else NO_BLOCK for block in wanted])
            before += len(blocks)
        self.block_of_line: Ints = np.transpose(numbers)
        self.observed = _joined(_ByIdentity(observed))


def _number(block: Block, blocks: list[Block]) -> int:
    """Return the index in `blocks` of one with the same purpose and distribution, which is added if new."""
    for number, other in enumerate(blocks):
        if other.purpose == block.purpose and _are_equal(other.distribution, block.distribution):
            return number
    blocks.append(block)
    return len(blocks) - 1


def _are_equal(first: Distribution | None, second: Distribution | None) -> bool:
    """Compare as `==` does, which in pydantic is several times slower."""
    return first is second or (type(first) is type(second) and vars(first) == vars(second))


class _ByIdentity(tuple[tuple[float, ...], ...]):
    """Each line's values, as a key that is compared without reading them all."""

    def __hash__(self) -> int:
        return hash(tuple(map(id, self)))


@lru_cache(maxsize=2)  # the days of a log have the very same values
def _joined(values_by_line: _ByIdentity) -> ObservedTimes:
    sizes = np.array([len(values) for values in values_by_line])
    values = np.concatenate([in_rising_order(values) for values in values_by_line])
    return ObservedTimes(values, sizes.cumsum() - sizes, sizes)
