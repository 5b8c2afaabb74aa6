"""Bullseye rings take in each agent when the simulation does."""

import csv
import io

import pytest
from helpers import calls, center, pool

from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.change import RoutingChange
from skillsim.jobs.recommend.configuration.genesys import FILES, configure
from skillsim.policies.rules.rule import Rule

NAMES = ["Chloé Dupont", "Dan O'Neil", 'Lee, "Al"']
AGENTS = dict.fromkeys(["sales", "tech", "plain"], NAMES)
RANKS = {NAMES[0]: {"sales": 1}, NAMES[1]: {"sales": -1, "tech": -1}, "on leave": {"sales": 1}}
RULE = Rule({"rank": RANKS}, delay_per_rank=2, type_head_start={"tech": 120, "plain": -60})
TODAY = Rule({"rank": {NAMES[2]: {"tech": 1}}}, delay_per_rank=9)


@pytest.mark.parametrize(("rule", "suffix"), [(RULE, ""), (TODAY, "_to_undo")])
def test_the_tables_offer_calls_as_simulated(rule, suffix):
    files = configure(RoutingChange(RULE, TODAY, AGENTS)).files
    members, queues = (list(csv.DictReader(io.StringIO(files[name]))) for name in FILES)
    rings = {(row["queue"], row["pool"]): int(row[f"ring{suffix}"]) for row in members}
    pools = {name: pool(**dict.fromkeys(AGENTS, 1)) for name in [*NAMES, "on leave", "hired since"]}
    here = Center(center({queue: calls(1) for queue in AGENTS}, pools))
    settings = rule.settings(here)
    for line, delay, head_start in zip(here.lines, settings.delay, settings.head_start, strict=True):
        (queue,) = (row for row in queues if row["queue"] == line[0])
        ring = rings.get(line, int(queue[f"ring_of_others{suffix}"]))
        assert 1 <= ring <= int(queue[f"rings{suffix}"])
        assert (ring - 1) * int(queue[f"seconds_in_ring{suffix}"]) == delay
        assert 60 * int(queue[f"priority{suffix}"]) == head_start
    assert rings.keys() >= {(queue, name) for queue in AGENTS for name in NAMES}


def test_a_name_is_no_formula():
    files = configure(RoutingChange(Rule({}), None, {"@a": ["=1+1"]})).files
    assert files["genesys-rings.csv"] == "queue,pool,ring\n'@a,'=1+1,1\n"


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (Rule({"rank": RANKS}, delay_per_rank=1), "2 to 259,200 whole seconds"),
        (Rule({}, type_head_start={"tech": 90}), "not a multiple of 60"),
        (Rule({}, type_priority={"tech": 1}), "type_priority"),
    ],
)
def test_a_rule_that_genesys_cannot_follow_is_refused(rule, cause):
    with pytest.raises(InputError, match=cause):
        configure(RoutingChange(rule, None, AGENTS))
