"""What is exported to a phone system is valid there, and is exactly what was simulated."""

import json
import re

import botocore.session
import numpy as np
import pytest
from botocore.validate import validate_parameters
from generated_logs import generated_table
from helpers import calls, center, pool

import skillsim
from skillsim.engine.center import Center
from skillsim.jobs.recommend.systems.registry import SYSTEMS
from skillsim.policies.rules.rule import LineSettings, Rule


@pytest.fixture(scope="module")
def log():
    return skillsim.read_log(generated_table(edge=0.2, load=0.9, days=6))


def same_calls(log, first, second):
    days = skillsim.replay(log, log.days[0], group_by="agent")
    rows = skillsim.benchmark(days, {"first": first, "second": second}, reps=1, calls=True).calls
    one, other = (own[["start", "pool"]].reset_index(drop=True) for _, own in rows.groupby("policy"))
    return one.equals(other)


def check_against_the_service_model(requests):
    model = botocore.session.get_session().get_service_model("connect")
    for action, each_request in requests.items():
        shape = model.operation_model(action).input_shape
        for request in each_request:
            validate_parameters(request, shape)
            if queues := request.get("QueueConfigs"):  # botocore itself checks no upper limits
                listed = shape.members["QueueConfigs"]
                assert len(queues) <= listed.metadata["max"]
                for key in ("Priority", "Delay"):
                    assert max(queue[key] for queue in queues) <= listed.member.members[key].metadata["max"]


def test_amazon_connect_gets_the_rule_that_was_simulated(log):
    result = skillsim.recommend(log, system="amazon-connect", effort=0.02, max_wait_rise=0.2)
    requests = json.loads(result.configuration)
    check_against_the_service_model(requests)
    profiles = {profile["Name"]: profile["QueueConfigs"] for profile in requests["CreateRoutingProfile"]}
    sections = {"priority": {}, "delay": {}}
    for user in requests["UpdateUserRoutingProfile"]:
        queues = {queue["QueueReference"]["QueueId"]: queue for queue in profiles[user["RoutingProfileId"]]}
        sections["priority"][user["UserId"]] = {name: -queue["Priority"] for name, queue in queues.items()}
        sections["delay"][user["UserId"]] = {name: queue["Delay"] for name, queue in queues.items()}
    assert result.verdict == "change"
    assert same_calls(log, result.rule, Rule(sections))
    assert not same_calls(log, result.rule, "fcfs-alis")


def test_a_profile_of_many_queues_is_split_into_requests_that_fit():
    names = [f"queue {number}" for number in range(23)]
    here = Center(center({name: calls(1) for name in names}, {"p": pool(**dict.fromkeys(names, 1))}))
    settings = LineSettings.neutral(here)._replace(priority=np.arange(23.0))
    requests = json.loads(SYSTEMS["amazon-connect"].configuration(settings, here))
    check_against_the_service_model(requests)
    assert [len(each["QueueConfigs"]) for each in requests["AssociateRoutingProfileQueues"]] == [10, 3]


def test_asterisk_gets_the_rule_that_was_simulated(log):
    result = skillsim.recommend(log, system="asterisk", no_guards=True, effort=0.02)
    sections = {"rank": {}, "priority": {}}
    for queue, body in re.findall(r"\[(orders|returns)\]([^[]*)", result.configuration):
        for penalty, name in re.findall(r"member => PJSIP/\w+,(\d+),(\w+)", body):
            agent = name.replace("_", " ")
            sections["rank"].setdefault(agent, {})[queue] = -int(penalty)
            sections["priority"].setdefault(agent, {})[queue] = int(re.search(r"weight = (\d+)", body)[1])
    assert result.verdict == "change"
    assert same_calls(log, result.rule, Rule(sections))


def test_no_name_becomes_syntax_in_queues_conf():
    names = ["a] #exec ls", "General", "a;b", "a,b"]
    skills = dict.fromkeys(names, 1)
    here = Center(center({name: calls(1) for name in names}, {name: pool(**skills) for name in names}))
    text = SYSTEMS["asterisk"].configuration(LineSettings.neutral(here), here)
    lines = [line for line in text.splitlines() if line and not line.startswith("; ")]
    assert all(re.fullmatch(r"\[\w+\]|\w+ = \w+|member => PJSIP/\w+,0,\w+", line) for line in lines)
    assert len({line.lower() for line in lines if line.startswith("[")}) == 5


@pytest.mark.parametrize(("system", "setting"), [("asterisk", "delay"), ("amazon-connect", "rank")])
def test_a_routing_that_a_system_cannot_express_gets_no_configuration(system, setting):
    here = Center(center({"a": calls(1)}, {"p": pool(a=1), "q": pool(a=1)}))
    settings = LineSettings.neutral(here)._replace(**{setting: np.array([0.0, 5])})
    assert SYSTEMS[system].configuration(settings, here) is None
