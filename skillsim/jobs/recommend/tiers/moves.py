"""Reads the tiers of a rule, and lists who changes tier."""

from typing import Any

import numpy as np

from skillsim.engine.policy import Policy
from skillsim.jobs.recommend.problem import RuleProblem
from skillsim.jobs.recommend.result import Move
from skillsim.policies.rules.rule import Rule

Tiers = dict[str, dict[str, float]]  # by type and agent: 1, 0 or -1, where 1 is best

RANKS = (1.0, 0.0, -1.0)


def tiers_of(policy: Policy | None) -> Tiers:
    """Return the tiers that a rule lists. A rule with over three ranks has none, and no other policy has."""
    ranks = policy.sections.get("rank", {}) if isinstance(policy, Rule) else {}
    levels = sorted({rank for by_type in ranks.values() for rank in by_type.values()}, reverse=True)
    if len(levels) > len(RANKS):
        return {}
    tier_of = dict(zip(levels, levels if set(levels) <= set(RANKS) else RANKS, strict=False))
    tiers: Tiers = {}
    for agent, by_type in ranks.items():
        for name, rank in by_type.items():
            tiers.setdefault(name, {})[agent] = tier_of[rank]
    return tiers


def as_lists(tiers: Tiers) -> dict[str, list[list[str]]]:
    """Return, by type, the agents of each tier, the best tier first."""
    return {
        name: [sorted(agent for agent in agents if agents[agent] == rank) for rank in RANKS]
        for name, agents in tiers.items()
    }


def moves_between(today: Tiers, tiers: Tiers, problem: RuleProblem) -> list[Move]:
    """List who is in another tier than today, each with the estimate that points that way the most."""
    center, estimates = problem.center, problem.line_estimates
    line_of = {
        (name, agent): line
        for line, (name, _) in enumerate(center.lines)
        for agent in problem.names_of(center.line_pool[line])
    }
    success, speed = (
        values / (values.std() or 1)
        for values in (estimates.payoff_effects.total, -estimates.service_effects.total)
    )
    moves = []
    for name, agents in tiers.items():
        for agent, rank in sorted(agents.items()):
            if rank != (before := today.get(name, {}).get(agent, 0.0)):
                line = line_of[name, agent]
                # How far each estimate lies from today's tier, in the direction of the move.
                pulls = [np.sign(rank - before) * (each[line] - before) for each in (success, speed)]
                reason: Any = "load" if max(pulls) <= 0 else "success" if pulls[0] >= pulls[1] else "speed"
                moves.append(
                    Move(
                        agent=agent,
                        type=name,
                        before=1 + RANKS.index(before),
                        after=1 + RANKS.index(rank),
                        reason=reason if agent in today.get(name, {}) else "new",
                    )
                )
    return moves
