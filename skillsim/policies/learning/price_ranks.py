"""From a rate plan's shadow prices to the routing table of `prices`. Both engines run this compiled code."""

from typing import NamedTuple

import numpy as np

from skillsim._util.arrays import Floats, Ints
from skillsim.engine.jit import compiled

# The LP assumes that a fully loaded pool never idles. A real one does, so undiscounted prices would keep
# too many calls away from it.
_PRICE_SHARE = 0.7
# A call that holds out for its planned pools waits for about this many services to end there, because other
# calls are ahead of it.
_SERVICES_WAITED = 4.0


class Pricing(NamedTuple):
    """The settings of `prices`, in the scenario's time unit, and the arrays that it updates in place."""

    wait_cost: float = 0.0
    smoothing: float = 0.0  # the weight of the latest plan's prices
    episode_length: float = 0.0
    prior_wait: float = 0.0  # see `fill_abandonment_rates`
    prices: Floats = np.zeros(0)  # by pool
    abandonment: Floats = np.zeros(0)  # by type: the rate at which a waiting caller gives up


class PriceRanks(NamedTuple):
    """The fields of a `Ranked` table that `fill_price_ranks` writes."""

    on_arrival: Floats
    on_free: Floats
    wait_weight: Floats
    least_wait: Floats


@compiled
def fill_price_ranks(
    ranks: PriceRanks,
    pricing: Pricing,
    solution: Floats,
    payoff: Floats,
    work: Floats,
    line_type: Ints,
    line_pool: Ints,
    agents: Ints,
) -> None:
    """Update the smoothed prices, and rank the lines as `Prices` describes.

    `solution` holds the plan's flows and then its pools' prices. `work` is each line's mean service time, in
    episodes.
    """
    prices, lines, first = pricing.prices, len(payoff), 0
    for pool in range(len(prices)):
        prices[pool] += pricing.smoothing * (solution[lines + pool] - prices[pool])
    for line in range(lines):
        ranks.on_arrival[line] = payoff[line] - _PRICE_SHARE * prices[line_pool[line]] * work[line]
        ranks.wait_weight[line] = pricing.wait_cost
    for last in range(lines):
        if last + 1 < lines and line_type[last + 1] == line_type[last]:
            continue
        best_net, best_payoff, speed = -np.inf, 0.0, 0.0
        for line in range(first, last + 1):
            if agents[line_pool[line]] > 0:
                best_net, best_payoff = max(best_net, ranks.on_arrival[line]), max(best_payoff, payoff[line])
                if solution[line] > 0:
                    speed += agents[line_pool[line]] / max(work[line] * pricing.episode_length, 1e-100)
        loss_rate = pricing.abandonment[line_type[last]] * best_payoff
        for line in range(first, last + 1):
            regret = max(best_net - ranks.on_arrival[line], 0.0)
            ranks.on_free[line], ranks.least_wait[line] = -regret, regret / (pricing.wait_cost + loss_rate)
            if solution[line] > 0 or regret * speed < _SERVICES_WAITED * loss_rate:
                ranks.least_wait[line] = 0.0
        first = last + 1
