"""Chooses how a log is modelled: its pools, and what today's routing means for the estimates."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import product

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.context import current, option
from skillsim.engine.center import Center
from skillsim.engine.compiled.run import CompiledRun
from skillsim.engine.planning import next_table, start_policy
from skillsim.engine.policy import Policy, TablePolicy
from skillsim.engine.replication import Replication
from skillsim.engine.tables import Ranked
from skillsim.engine.view import View
from skillsim.errors import PolicyError
from skillsim.estimation.agents.pools import enough_pools
from skillsim.estimation.agents.routing import Routing
from skillsim.estimation.agents.workforce import WorkforceOptions
from skillsim.estimation.estimates import Method, estimate
from skillsim.estimation.scenarios.days import DayBuilder
from skillsim.estimation.times.patience import PatienceMethod, kaplan_meier
from skillsim.estimation.times.service import Line
from skillsim.logs.call_log import CallLog
from skillsim.model.scenario import Scenario
from skillsim.model.streams import Streams
from skillsim.policies.choices import NamedPolicy, named_policy
from skillsim.policies.plug_ins import describe
from skillsim.policies.rules.rule import Rule
from skillsim.policies.static.fcfs_alis import FcfsAlis
from skillsim.policies.sweeps import PolicyChoice

_NEVER = 1e6  # seconds; the delay of a line that a pool's idle agents may leave alone
_SHORT_IDLING = 900  # seconds; if it lifts the lowest rank to the top, nobody is passed over for long


def method_for(
    log: CallLog,
    options: WorkforceOptions,
    today: PolicyChoice | None = None,
    policies: Iterable[Policy] = (),
    *,
    by_agent: bool = False,
    usual_most_pools: int | None = None,
    patience: PatienceMethod = kaplan_meier,
) -> Method:
    """Settle the options that the user left open, and look up what `today` does.

    Unless `options` say how to form pools, each agent is a pool if the job asks for that with `by_agent`, or
    if `today` or one of `policies` is a rule that names agents. A pool has one setting, so a larger one would
    average such a rule away. With `usual_most_pools`, agents are joined into that many teams, or into as many
    more as it takes to keep their skills.
    """
    named, options = named_policy(today), options.copy()
    if not (options.get("group_by") or options.get("most_pools")):
        names = {name for rule in (named.policy, *policies) if isinstance(rule, Rule) for name in rule.names}
        if names and log.calls["agent"].isin(names).any():
            options["group_by"] = "agent"
            current().notify(
                "note", f"the rule names agents, so each is a pool, as with {option('group_by', 'agent')}"
            )
        elif by_agent and log.calls["agent"].notna().any():
            options["group_by"] = "agent"
    if usual_most_pools and "most_pools" not in options and options.get("group_by") in (None, "skills"):
        options["most_pools"] = enough_pools(log, options.get("least_calls"), usual_most_pools)
    method = Method(options, named, patience=patience)
    if type(named.policy) is FcfsAlis:
        return method
    if (routing := _routing_of(named, log, method)) is None:
        caveat = (
            f"today's routing, {named.label}, is no fixed ranking of agents, so head counts are estimated as "
            "if an idle agent took any waiting call; where it holds calls back, they come out too low"
        )
        return method._replace(warnings=(caveat,))
    return method._replace(routing=routing)


def _routing_of(today: NamedPolicy, log: CallLog, method: Method) -> Routing | None:
    """Return the ranks and delays of a policy that routes by one ranked table, or else None."""
    policy = today.policy
    if isinstance(policy, Rule) and log.calls["agent"].isin(policy.names).any():
        ranks, delays, reserves = (
            {
                (call_type, name): value
                for name, by_type in policy.sections.get(key, {}).items()
                for call_type, value in by_type.items()
            }
            for key in ("rank", "delay", "reserve")
        )
        if policy.delay_per_rank:
            above = {name: np.array(policy.ranks_of(name)) for name in log.types}
            for line in product(log.types, log.calls["agent"].dropna().unique()):
                steps = int((above[line[0]] > ranks.get(line, 0)).sum())
                delays[line] = delays.get(line, 0) + policy.delay_per_rank * steps
        if 0 < policy.idle_per_rank * np.ptp([0, *ranks.values()]) < _SHORT_IDLING:
            ranks = {}
        return Routing(ranks, delays | {line: _NEVER for line, agents in reserves.items() if agents})
    if not isinstance(policy, TablePolicy) or policy.episode is not None:
        return None
    # A policy needs a center to plan for, so the log is first modelled as if under FCFS–ALIS.
    scenario = DayBuilder(estimate(log, method=method)).scenario(str(log.calls["day"].mode()[0]), 20)
    center = Center(scenario)
    table = policy.table(center) if isinstance(policy, Rule) else _first_table(today, scenario)
    if not isinstance(table, Ranked):
        return None

    def by_name(values: Floats) -> dict[Line, float]:
        return {
            (call_type, name): value
            for (call_type, pool), number, value in zip(
                center.lines, center.line_pool, values.tolist(), strict=True
            )
            for name in (pool, *center.members[number])
            if value
        }

    rank, delay, reserve = (
        np.broadcast_to(np.asarray(each, float), len(center.lines))
        for each in (table.on_arrival, table.least_wait, table.reserve)
    )
    return Routing(by_name(rank), by_name(np.where(reserve, _NEVER, delay.clip(max=_NEVER))))


def _first_table(today: NamedPolicy, scenario: Scenario) -> object:
    policy, replication = deepcopy(today.policy), Replication(scenario, Streams(0, 0))
    assert isinstance(policy, TablePolicy)
    view = View(replication, CompiledRun(replication, policy), policy.needs_truth)
    try:
        start_policy(policy, view)
        return next_table(policy, view)
    except Exception as error:
        raise PolicyError(f"today's routing {today.label}: {describe(error)}") from error
