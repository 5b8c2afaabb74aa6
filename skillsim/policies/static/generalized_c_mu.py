"""The policy `generalized-c-mu`."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.policies.parameters import STRICT
from skillsim.policies.service_rates import true_service_rates


@dataclass(kw_only=True, config=STRICT)
class GeneralizedCMu(TablePolicy):
    """Serve the type with the highest service rate × marginal cost, for a cost that grows ever faster.

    This is the Gcμ rule, for the convex cost C_i(x) = c_i x^p. A free agent of pool j takes

        the type i with the highest μ_ij C_i′(x_i), that is, the highest c_i μ_ij x_i^(p − 1)

    where c_i and μ_ij are as in `c-mu`, and x_i is the wait of the type's first call or the length of its
    queue. A new call goes to the idle pool with the highest μ_ij. Ties are broken as in `fcfs-alis`.

    Use it when long waits matter more than in proportion. Unlike `c-mu`, it starves no type whose cost is
    above 0. The measure `cost` stays linear, so judge it by `p95_wait` too.

    Parameters
    ----------
    power
        The power p, of 1.1 or more. Near 1 the rule is close to `c-mu`. At a high power it serves the
        longest wait or the longest queue.
    cost_of
        What x is: `"wait"` or `"queue"`. With `"queue"` and a power of 2, the rule is `max-weight`.

    References
    ----------
    Mandelbaum and Stolyar (2004), "Scheduling flexible servers with convex delay costs: heavy-traffic
    optimality of the generalized cμ-rule", Operations Research 52(6).
    """

    power: Annotated[float, Field(ge=1.1, allow_inf_nan=False)] = 2.0
    cost_of: Literal["wait", "queue"] = "wait"

    needs_truth = True

    def plans_once(self, center: Center) -> bool:
        return not center.as_one_server.any()  # such a pool's rate changes with its head count

    def plan(self, view: View) -> Ranked:
        rates = true_service_rates(view)
        c_mu = view.truth.cost_of_waiting[view.center.line_type] * rates
        # The root keeps the order and makes the score linear in x. The cap keeps a service of no time finite.
        weight = np.minimum(c_mu, 1e25) ** (1 / (self.power - 1))
        if self.cost_of == "queue":
            return Ranked(on_arrival=rates, queue_weight=weight)
        return Ranked(on_arrival=rates, wait_weight=weight)
