"""A center with a pool for each agent, as a real log gives, and a bare Numba loop that simulates only that.

The loop keeps no record of any call, so its speed is about the limit for an engine. Run as a script, this
prints the processor seconds of `simulate` for a million calls in a warm process. It uses only the public API,
so any version of skillsim can run it.
"""

import heapq
import time
from typing import Any

import numpy as np
from numba import njit
from peers import Outcome

import skillsim

TYPES, SKILLS, LOAD, PATIENCE = 8, 5, 0.85, 2.0  # the mean service time is 1


def tiers_of(agents: int) -> Any:
    """Return each agent's tier (column) for each type (row): 1 to 3, or 0 for no skill."""
    rng = np.random.default_rng(1)
    has_skill = rng.permuted(np.tile(np.arange(TYPES)[:, None] < SKILLS, agents), axis=0)
    return has_skill * rng.integers(1, 4, has_skill.shape)


def center(agents: int, calls: float) -> skillsim.Scenario:
    patience, service = ({"dist": "exponential", "mean": mean} for mean in (PATIENCE, 1))
    call_type = {"arrivals": {"rate": LOAD * agents / TYPES}, "patience": patience}
    pools = {
        f"agent {agent}": {
            "agents": 1,
            "skills": {f"t{each}": {"service": service} for each in tiers.nonzero()[0]},
        }
        for agent, tiers in enumerate(tiers_of(agents).T)
    }
    types = {f"t{number}": call_type for number in range(TYPES)}
    return skillsim.Scenario.model_validate(
        {"horizon": calls / LOAD / agents, "types": types, "pools": pools}
    )


class Tiers(skillsim.TablePolicy):
    """A new call goes to the longest-idle agent of the best tier, and a free agent takes the oldest call."""

    def plans_once(self, center: Any) -> bool:
        return True

    def plan(self, view: skillsim.View) -> skillsim.Ranked:
        lines = view.center.line_type, view.center.line_pool
        return skillsim.Ranked(on_arrival=tiers_of(len(view.center.pools))[lines])


class TiersByScore(getattr(skillsim, "ScorePolicy", object)):  # type: ignore[misc]
    """The same routing, as a score function."""

    def arrays(self, view: skillsim.View) -> Any:
        return tiers_of(len(view.center.pools))

    @staticmethod
    def score(call_type: int, pool: int, state: Any, tiers: Any) -> float:
        return tiers[call_type, pool] if state.first_arrival[call_type] == state.time else 0


@njit  # type: ignore[untyped-decorator]
def _bare_loop(tiers: Any, calls: int, rng: np.random.Generator) -> float:
    """Return the mean wait. Idle agents are in one list, and patience is looked at only by a free agent."""
    agents, size = tiers.shape[1], 1 << 12
    idle, idle_count, ends = np.arange(agents), agents, [(np.inf, 0)]
    queues, first, last = np.zeros((TYPES, size, 2)), np.zeros(TYPES, np.int64), np.zeros(TYPES, np.int64)
    now, waited, served = 0.0, 0.0, 0
    for _ in range(calls):
        now += rng.standard_exponential() / (LOAD * agents)
        while ends[0][0] <= now:
            free_at, agent = ends[0]
            oldest, chosen = np.inf, -1
            for each in range(TYPES):
                while first[each] < last[each] and queues[each, first[each] % size, 1] < free_at:
                    first[each] += 1
                if (
                    first[each] < last[each]
                    and tiers[each, agent]
                    and queues[each, first[each] % size, 0] < oldest
                ):
                    oldest, chosen = queues[each, first[each] % size, 0], each
            if chosen < 0:
                heapq.heappop(ends)
                idle[idle_count], idle_count = agent, idle_count + 1
            else:
                first[chosen] += 1
                waited, served = waited + free_at - oldest, served + 1
                heapq.heapreplace(ends, (free_at + rng.standard_exponential(), agent))
        call_type, best, found = int(rng.random() * TYPES), 0, 0
        for place in range(idle_count):
            if tiers[call_type, idle[place]] > best:
                best, found = tiers[call_type, idle[place]], place
                if best == 3:
                    break
        if best:
            heapq.heappush(ends, (now + rng.standard_exponential(), idle[found]))
            idle_count, served = idle_count - 1, served + 1
            for place in range(found, idle_count):
                idle[place] = idle[place + 1]
        else:
            queues[call_type, last[call_type] % size, 0] = now
            queues[call_type, last[call_type] % size, 1] = now + PATIENCE * rng.standard_exponential()
            last[call_type] += 1
    return waited / served


def with_bare_loop(agents: int, calls: int, seed: int) -> Outcome:
    return Outcome(calls, [_bare_loop(tiers_of(agents), calls, np.random.default_rng(seed))])


def main() -> None:
    scenario, seconds = center(70, 1e6), []
    for seed in range(6):
        began = time.process_time()
        skillsim.simulate(scenario, Tiers(), reps=1, seed=seed, engine="compiled")
        seconds.append(time.process_time() - began)
    print(np.median(seconds[1:]))


if __name__ == "__main__":
    main()
