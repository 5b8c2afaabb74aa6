"""The requests are valid, and an instance that follows them offers calls when the simulation does."""

import json
import re

import botocore.session
import pytest
from botocore.validate import validate_parameters
from helpers import calls, center, pool

from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.amazon_connect import FILES, configure
from skillsim.jobs.recommend.configuration.change import RoutingChange
from skillsim.policies.rules.rule import Rule

SERVICE = botocore.session.get_session().get_service_model("connect")
QUEUES = ["sales", 'R&D "é" (' + "x" * 70, "tech", "plain"]
NAMES = ["Chloé Dupont", "Dan O'Neil", 'a"},', "Eve"]
AGENTS = dict.fromkeys(QUEUES, NAMES)


def rule_of(ranks, **shared):
    """`ranks` has a row for each queue and a column for each name."""
    by_name = zip(NAMES, zip(*ranks, strict=True), strict=True)
    return Rule({"rank": {name: dict(zip(QUEUES, own, strict=False)) for name, own in by_name}}, **shared)


JANUARY = rule_of(
    [[1, -1, 0, 1], [0, 0, -1, 0], [0, 1, 0, 0]], delay_per_rank=7, type_head_start={"tech": -20}
)
FEBRUARY = rule_of([[-1, 1, 0, 0], [1, 1, -1, -1]], delay_per_rank=1, type_head_start={"plain": 45})
FINE = rule_of([[2.5, 1, -1, -3]], delay_per_rank=3)


def check(action, request):
    shape = SERVICE.operation_model(action).input_shape
    validate_parameters(request, shape)
    check_upper_limits(request, shape)


def check_upper_limits(value, shape):
    """botocore itself checks only the lower ones."""
    if "max" in shape.metadata:
        assert (len(value) if isinstance(value, (str, list)) else value) <= shape.metadata["max"]
    if isinstance(value, dict):
        for key, item in value.items():
            check_upper_limits(item, shape.members[key])
    elif isinstance(value, list):
        for item in value:
            check_upper_limits(item, shape.member)


class Instance:
    """Amazon Connect as its guide describes it."""

    def __init__(self):
        self.attributes, self.levels, self.blocks = {}, {}, {}

    def follow(self, text):
        for action, content in json.loads(text).items():
            if action == "FlowBlocksByQueue":
                for block in content.values():
                    check("UpdateContactRoutingData", {"InstanceId": "i", "ContactId": "c", **block})
                self.blocks |= content
                continue
            for request in content:
                check(action, request)
                self.send(action, request)

    def send(self, action, request):
        if action == "CreatePredefinedAttribute":
            assert request["Name"] not in self.attributes
            values = self.attributes[request["Name"]] = request["Values"]["StringList"]
            assert all(re.fullmatch(r"[\w .:/=+@'-]{1,64}", value) for value in values)
        elif action == "DeletePredefinedAttribute":
            assert not any(name == request["Name"] for _, name, _ in self.levels)
            del self.attributes[request["Name"]]
        else:
            for each in request["UserProficiencies"]:
                key = request["UserId"], each["AttributeName"], each["AttributeValue"]
                if action == "DisassociateUserProficiencies":
                    del self.levels[key]
                else:
                    assert action == "AssociateUserProficiencies"
                    assert key not in self.levels
                    assert key[2] in self.attributes[key[1]]
                    self.levels[key] = each["Level"]

    def offered_after(self, queue, user):
        waited = 0
        for step in self.blocks.get(queue, {}).get("RoutingCriteria", {}).get("Steps", []):
            ((kind, condition),) = step["Expression"].items()
            assert condition["Value"] in self.attributes[condition["Name"]]
            level = self.levels.get((user, condition["Name"], condition["Value"]), 0)
            if (level >= condition["ProficiencyLevel"]) == (kind == "AttributeCondition"):
                break
            waited += step["Expiry"]["DurationInSeconds"]
        return waited

    def assert_routes_by(self, rule):
        pools = {name: pool(**dict.fromkeys(QUEUES, 1)) for name in [*NAMES, "hired since"]}
        here = Center(center({queue: calls(1) for queue in QUEUES}, pools))
        settings = rule.settings(here)
        assert [self.offered_after(*line) for line in here.lines] == settings.delay.tolist()
        ages = [self.blocks.get(queue, {}).get("QueueTimeAdjustmentSeconds", 0) for queue, _ in here.lines]
        assert ages == settings.head_start.tolist()


def files(rule, today, agents=AGENTS):
    written = configure(RoutingChange(rule, today, agents)).files
    assert tuple(written) == FILES
    return list(written.values())


@pytest.mark.parametrize("rule", [JANUARY, FEBRUARY, FINE])
@pytest.mark.parametrize("today", [Rule({}), None, Rule({"reserve": {"Eve": {"tech": 1}}})])
def test_calls_are_offered_as_simulated_and_undoing_leaves_nothing(rule, today):
    instance, (forward, back) = Instance(), files(rule, today)
    instance.follow(forward)
    instance.assert_routes_by(rule)
    instance.follow(back)
    assert not any([instance.attributes, instance.levels, *instance.blocks.values()])


def test_the_tiers_are_a_step_apart_and_a_new_agent_is_in_the_middle():
    instance = Instance()
    instance.follow(files(JANUARY, None)[0])
    assert [instance.offered_after("sales", name) for name in [*NAMES, "new"]] == [0, 14, 7, 0, 7]


@pytest.mark.parametrize("later", [FEBRUARY, Rule(JANUARY.sections, delay_per_rank=2), Rule({})])
def test_next_months_rule_goes_over_this_one_and_back(later):
    instance, (forward, back) = Instance(), files(later, JANUARY, dict.fromkeys(QUEUES, NAMES[1:]))
    instance.follow(files(JANUARY, None)[0])
    instance.follow(forward)
    instance.assert_routes_by(later)
    assert len(instance.attributes) <= 1
    instance.follow(back)
    instance.assert_routes_by(JANUARY)


def test_leftovers_of_a_rule_that_was_not_named_do_not_route_calls():
    instance, later = (
        Instance(),
        rule_of([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, -1]], delay_per_rank=2, type_head_start={"tech": 1}),
    )
    instance.follow(files(JANUARY, None)[0])
    instance.follow(files(later, Rule({}))[0])
    instance.assert_routes_by(later)


@pytest.mark.parametrize("count", [10, 11])
def test_an_agent_over_the_quota_brings_a_step_to_raise_it(count):
    rule = Rule({"rank": {"Eve": {f"q{number}": 1 for number in range(count)}}}, delay_per_rank=1)
    steps = configure(RoutingChange(rule, None, {})).instructions.apply
    assert ("from 10 to 11" in str(steps)) == (count == 11)


def test_a_scenarios_finer_rule_updates_each_pools_own_profile():
    queues = [f"q{number:02}" for number in range(23)]
    rule = Rule({"priority": {"p": {"q01": 2, "q22": -1}}, "delay": {"p": {"q22": 30}}})
    forward, back = map(json.loads, files(rule, Rule({}), {queue: ["p"] for queue in queues}))
    assert list(forward) == list(back) == ["UpdateRoutingProfileQueues"]
    for actions, special, usual in ((forward, {"q01": (1, 0), "q22": (3, 30)}, (2, 0)), (back, {}, (1, 0))):
        found = {}
        for request in actions["UpdateRoutingProfileQueues"]:
            check("UpdateRoutingProfileQueues", request)
            assert request["RoutingProfileId"] == "p"
            found |= {
                q["QueueReference"]["QueueId"]: (q["Priority"], q["Delay"]) for q in request["QueueConfigs"]
            }
        assert found == dict.fromkeys(queues, usual) | special


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (Rule(JANUARY.sections), "delay_per_rank is 0"),
        (Rule(JANUARY.sections, delay_per_rank=1.5), "whole seconds"),
        (Rule({}, type_head_start={"tech": 0.5}), "head start"),
        (Rule({"delay": {"Eve": {"tech": 10_000}}}), "delay of 10000"),
        (Rule({"rank": {str(n): {"tech": n} for n in range(7)}}, delay_per_rank=1), "7 ranks"),
        (Rule({}, idle_per_rank=5), "idle_per_rank"),
    ],
)
def test_a_rule_that_connect_cannot_follow_is_refused(rule, cause):
    with pytest.raises(InputError, match=cause):
        files(rule, None)
