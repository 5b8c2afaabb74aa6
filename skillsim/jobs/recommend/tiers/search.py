"""Searches for the best rule of tiers.

It changes one choice of a `Design` at a time, and keeps each change that helps. All rules meet the same
callers. Then it gives a head start to any type whose callers would bear too much.
"""

from collections.abc import Sequence

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.execution.grid import work_of
from skillsim.jobs.recommend import tuning
from skillsim.jobs.recommend.objective import TYPES
from skillsim.jobs.recommend.problem import RuleProblem
from skillsim.jobs.recommend.search import Brief, Sample, Search, sample_of
from skillsim.jobs.recommend.systems import SYSTEMS
from skillsim.jobs.recommend.tiers.family import Design, TierFamily
from skillsim.jobs.recommend.trials import Trials
from skillsim.metrics.comparison import SAME_MIX, Counts
from skillsim.policies.rules.file import shared_settings
from skillsim.policies.rules.rule import Rule

_USUAL_RULES_TRIED = 40


class TierSearch(Search):
    """Searches the rules of a `TierFamily`."""

    def __init__(self, problem: RuleProblem, whole: RuleProblem, brief: Brief, trials: Trials) -> None:
        super().__init__(problem, whole, brief, trials)
        system = SYSTEMS[brief.system]
        self._family = TierFamily(problem, system, self._today)
        self._weighs_idling = "idle_per_rank" in system.numbers
        self._known: dict[str, Counts] = {}
        self._ladder: list[tuple[Design, Floats]] = []  # each with its protection

    @staticmethod
    def calls_to_simulate(effort: float) -> float:
        return _USUAL_RULES_TRIED * tuning.TIER_CALLS * effort

    def ladder(self) -> list[Rule]:
        design = Design(**{name: start for name, (_, start) in tuning.TIER_OPTIONS.items()})
        if self._brief.goal.measure != SAME_MIX:
            design = design._replace(speed=1, own_speed=0.3)
        if self._brief.guards and not self._weighs_idling:
            design = design._replace(busiest=0.1)
        protection = np.zeros(len(self._problem.center.types))
        starts = [design, *(design._replace(**each) for each in tuning.OTHER_STARTS)]
        design = self._best({each: self._family.rule(each, protection) for each in starts}, False)
        # Where a head start can protect a type, the first pass leaves that to it.
        design = self._improved(
            design, protection, "type_head_start" not in SYSTEMS[self._brief.system].numbers
        )
        protection = self._protection(design)
        if (better := self._improved(design, protection, True)) != design:
            design, protection = better, self._protection(better)
        steps = [(design, protection)]
        for of_idle, of_others in tuning.MILDER if self._brief.guards else ():
            steps.append((self._milder(design, of_idle, of_others), of_others * protection))
        distinct: dict[str, tuple[Design, Floats]] = {}
        for step in steps:
            distinct.setdefault(_key(self._family.rule(*step)), step)
        self._ladder = list(distinct.values())
        return [self._family.rule(*step) for step in self._ladder]

    def refitted(self, step: int) -> Rule:
        again, (design, _) = (
            TierSearch(self._whole, self._whole, self._brief, self._trials),
            self._ladder[step],
        )
        return again._family.rule(design, again._protection(design))

    def around(self, step: int) -> list[Rule]:
        design, protection = self._ladder[step]
        bolder = design._replace(idle=0, head_start=2, speed=0, busiest=1)
        others = [self._milder(design, *tuning.MILDER[-1]), design._replace(speed=1000), bolder]
        others += [bolder._replace(delay=delay) for delay in (0.1, 0.4)]
        rules = (self._family.rule(each, protection) for each in others)
        return list({_key(rule): rule for rule in rules}.values())

    def finer(self, step: int) -> Rule | None:
        return None if SYSTEMS[self._brief.system].least_step else self._family.unrounded(*self._ladder[step])

    def _first_sample(self) -> Sample:
        days = self._problem.days
        # Of a long log, the latest days are enough to simulate.
        latest = max(round(len(days) * tuning.TIER_CALLS / work_of(days)), 10)
        return sample_of(dict(list(days.items())[-latest:]), tuning.TIER_CALLS * self._trials.effort)

    def _improved(self, design: Design, protection: Floats, guards_types: bool) -> Design:
        """Move each choice to a neighbouring option, for as long as that helps."""
        for name in tuning.TIER_OPTIONS:
            if name == "quick_types" and not guards_types:  # its whole gain is at some types' expense
                continue
            while (best := self._best(self._neighbours(design, name, protection), guards_types)) != design:
                design = best
        return design

    def _best(self, rules: dict[Design, Rule], guards_types: bool) -> Design:
        """Return the design of the best rule. The first stays unless another is clearly better."""
        results = self._tried(list(rules.values()))
        results[:, TYPES:] *= guards_types
        losses = self._objective.loss(results)
        losses[0] -= tuning.TIER_LEAD
        return list(rules)[int(losses.argmin())]

    def _neighbours(self, design: Design, name: str, protection: Floats) -> dict[Design, Rule]:
        """Return the design, and on each side of one choice the nearest option that gives another rule."""
        options, near = tuning.TIER_OPTIONS[name][0], {design: self._family.rule(design, protection)}
        place = options.index(getattr(design, name))
        for side in (options[:place][::-1], options[place + 1 :]):
            for other in (design._replace(**{name: option}) for option in side):
                if _key(rule := self._family.rule(other, protection)) != _key(near[design]):
                    near[other] = rule
                    break
        return near

    def _milder(self, design: Design, of_idle: float, of_others: float) -> Design:
        others = {name: of_others * getattr(design, name) for name in ("head_start", "quick_types", "delay")}
        design = design._replace(**others)
        if self._weighs_idling:
            return design._replace(idle=of_idle * (design.idle or 2))
        # Smaller outer tiers spread the load too.
        return design._replace(busiest=0, threshold=design.threshold + (1 - of_idle) / 2)

    def _protection(self, design: Design) -> Floats:
        """Move ahead the types whose abandonment rises too much, as far as that helps."""
        protection, tried = np.zeros(len(self._problem.center.types)), []
        for _ in range(tuning.PROTECTION_ROUNDS + 1):
            (results,) = self._tried([self._family.rule(design, protection)])
            tried.append((float(self._objective.loss(results)), protection))
            if (breaches := self._objective.breaches(results)).max() <= 0:
                break
            if "type_priority" in SYSTEMS[self._brief.system].numbers:
                protection = protection + (breaches == breaches.max())
            else:
                protection = protection + np.where(breaches > 0, (0.05 + 0.1 * breaches).clip(max=1), 0)
        return min(tried, key=lambda pair: pair[0])[1]

    def _tried(self, rules: Sequence[Rule]) -> Floats:
        return np.array([self._objective.results(counts, self._today) for counts in self._run(rules)])

    def _run(self, rules: Sequence[Rule]) -> list[Counts]:
        """Return each rule's counts. Many designs give the same rule, which is run only once."""
        keys = [_key(rule) for rule in rules]
        if new := {key: rule for key, rule in zip(keys, rules, strict=True) if key not in self._known}:
            self._known |= zip(new, self._counts(list(new.values()), self._sample), strict=True)
            self.rules_tried += len(new)
        return [self._known[key] for key in keys]


def _key(rule: Rule) -> str:
    return repr((rule.sections, shared_settings(rule)))
