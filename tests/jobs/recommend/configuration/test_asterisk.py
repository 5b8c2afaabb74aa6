"""Asterisk gets the rule that was simulated, and loses nothing that it had."""

import csv
import io
import re

import pytest
from helpers import calls, center, play, pool

import skillsim
from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.asterisk import FILES, configure
from skillsim.jobs.recommend.configuration.change import RoutingChange
from skillsim.policies.rules.rule import Rule

AGENTS = {"sales": ["Chloé Dupont", "Dan O'Neil", "Eve", "Ines"], "tech": ["Dan O'Neil", "Eve"]}
RANKS = {"Chloé Dupont": {"sales": 1}, "Dan O'Neil": {"sales": -1}, "Eve": {"tech": -1}, "Ines": {"sales": 1}}
TIERS = Rule({"rank": RANKS})
OWN = """\
; Société
[general]
persistentmembers=yes

[sales]
strategy=ringall ; since 2019
timeout=15
member => PJSIP/1,0,Chloé Dupont
member => PJSIP/2,0,Dan O'Neil
member => PJSIP/3,0,Eve
member => PJSIP/4,5,Newcomer

[tech]
penaltymemberslimit=5
member => PJSIP/2,0,Dan O'Neil
member => PJSIP/3,0,Eve

[night]
member => PJSIP/2,7,Dan O'Neil
"""


def configured(folder, text=OWN, rule=TIERS, agents=AGENTS, today=None, encoding="utf-8", name="queues.conf"):
    (folder / name).write_bytes(text.encode(encoding))
    return configure(RoutingChange(rule, today, agents, own_file=folder / name))


def read_back(text):
    """Each section's options, and its members' penalties by name. It knows only plain files."""
    sections = {}
    for name, body in re.findall(r"(?m)^\[(.*)\]\n([^[]*)", re.sub(r" *;.*", "", text)):
        members = re.findall(r"member => [^,]*,(\d+),(.*)", body)
        options = dict(re.findall(r"(?m)^(?!member)(\w+) ?= ?(.*)", body))
        sections[name] = options, {member: int(penalty) for penalty, member in members}
    return sections


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_copy_has_the_tiers_and_the_options_that_were_simulated(tmp_path):
    result = configured(tmp_path)
    found = read_back(result.files["queues.conf"])
    assumed = {
        "strategy": "leastrecent",
        "autofill": "yes",
        "ringinuse": "no",
        "retry": "1",
        "autopause": "all",
    }
    assert found["sales"] == (
        assumed | {"timeout": "15"},
        {"Chloé Dupont": 0, "Eve": 1, "Newcomer": 1, "Dan O'Neil": 2},
    )
    assert found["tech"] == (assumed | {"penaltymemberslimit": "0"}, {"Dan O'Neil": 1, "Eve": 2})
    assert found["night"] == ({}, {"Dan O'Neil": 7})
    assert found["general"][0] == dict.fromkeys(
        ["persistentmembers", "shared_lastcall", "force_longest_waiting_caller"], "yes"
    )
    assert next(iter(result.files)) == "queues.conf"
    assert set(result.files) <= set(FILES)
    assert (tmp_path / "queues.conf").read_text(encoding="utf-8") == OWN


@pytest.mark.parametrize(
    "rule",
    [
        Rule({"rank": RANKS}, type_priority={"sales": -1}),
        Rule(
            {
                "rank": {
                    "Chloé Dupont": {"sales": 0.5},
                    "Dan O'Neil": {"sales": 3},
                    "Eve": {"sales": -2.5, "tech": 4},
                },
                "priority": {"Dan O'Neil": {"tech": 2}, "Eve": {"tech": 2}},
            }
        ),
    ],
    ids=["tiers", "full"],
)
def test_the_file_read_back_routes_every_call_as_the_rule_does(tmp_path, rule):
    found = read_back(configured(tmp_path, rule=rule).files["queues.conf"])
    sections, skills = {"rank": {}, "priority": {}}, {}
    for queue in AGENTS:
        options, members = found[queue]
        for name, penalty in members.items():
            skills.setdefault(name, {})[queue] = 1
            sections["rank"].setdefault(name, {})[queue] = -penalty
            sections["priority"].setdefault(name, {})[queue] = int(options["weight"])
    scenario = center(
        {"sales": calls(2), "tech": calls(1)}, {name: pool(**each) for name, each in skills.items()}
    )
    written, simulated, plain = (
        play(scenario, "simpy", policy)[["start", "pool"]] for policy in (Rule(sections), rule, "fcfs-alis")
    )
    assert written.equals(simulated)
    assert not written.equals(plain)


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\r\n"), ("cp1252", "\n"), ("utf-8-sig", "\r\n")])
def test_the_encoding_and_the_line_endings_are_kept(tmp_path, encoding, ending):
    plain = configured(tmp_path).files["queues.conf"]
    result = configured(tmp_path, OWN.replace("\n", ending), encoding=encoding)
    assert result.contents()["queues.conf"] == plain.replace("\n", ending).encode(encoding)


def test_the_difference_turns_the_file_into_the_copy(tmp_path):
    result = configured(tmp_path)
    lines, (_, _, *changes) = OWN.splitlines(), result.instructions.difference.splitlines()
    for line in changes:
        if line.startswith("@@"):
            at = int(re.search(r"\+(\d+)", line)[1]) - 1
        elif line[0] == "-":
            assert lines.pop(at) == line[1:]
        else:
            lines[at:at] = [line[1:]] if line[0] == "+" else []
            at += 1
    assert lines == result.files["queues.conf"].splitlines()
    assert "strategy=leastrecent ; since 2019" in lines


def test_next_months_rule_over_this_one_is_that_rule_alone(tmp_path):
    later = Rule({"rank": {"Eve": {"sales": 1}}})
    installed = configured(tmp_path).files["queues.conf"]
    assert configured(tmp_path, installed).instructions.difference == ""
    assert configured(tmp_path, installed, later).files == configured(tmp_path, OWN, later).files


def test_an_agent_who_logs_in_gets_a_penalty_and_no_line(tmp_path):
    result = configured(tmp_path, agents=AGENTS | {"billing": ["Eve"]})
    assert "Ines" not in result.files["queues.conf"]
    assert "billing" not in result.files["queues.conf"]
    at_login = [list(row.values())[:3] for row in rows(result.files[FILES[1]]) if row["set_in"] == "login"]
    assert at_login == [["billing", "Eve", "1"], ["sales", "Ines", "0"]]
    for name in ("Ines", "Newcomer", "billing"):
        assert sum(f'"{name}"' in warning for warning in result.instructions.warnings) == 1
    assert {row["section"] for row in rows(result.files[FILES[2]])} == {"general", "billing"}


@pytest.mark.parametrize(
    ("agent", "penalty"),
    [
        ("Ann Lee", 0),
        ("local/201@agents/n", 0),
        ("Local/201", 0),
        ("PJSIP/9", 0),
        ("201", 1),
        ("Local/20", 1),
    ],
)
def test_a_member_is_matched_by_name_or_address_and_never_by_a_guess(tmp_path, agent, penalty):
    text = "[a]\nmember => Local/201@agents/n,9,Ann Lee,PJSIP/9\n"
    result = configured(tmp_path, text, Rule({"rank": {agent: {"a": 1}}}), {"a": [agent]})
    assert f"member => Local/201@agents/n,{penalty},Ann Lee,PJSIP/9\n" in result.files["queues.conf"]


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("member => Local/1@x,0,Eve", "no state interface"),
        ("member => SIP/1,0,Eve,,yes", "fifth field"),
        ("leavewhenempty = yes", "turn callers away"),
        ("weight = 3", "different weights"),
        ("[sales]", "Line 3 starts a second section"),
    ],
)
def test_what_would_spoil_the_rule_is_named(tmp_path, line, warning):
    assert warning in str(configured(tmp_path, f"[tech]\n[sales]\n{line}\n").instructions.warnings)
    assert warning not in str(configured(tmp_path, "[tech]\n[sales]\n").instructions.warnings)


def test_todays_weights_go_if_the_rule_has_none(tmp_path):
    result = configured(tmp_path, "[tech]\nweight=1\n[sales]\n", today=Rule({}, type_priority={"tech": 1}))
    assert read_back(result.files["queues.conf"])["tech"][0]["weight"] == "0"


def test_a_file_that_may_be_an_included_one_gets_no_general_section(tmp_path):
    assert configured(tmp_path, "[tech]\n[sales]\n").files["queues.conf"].startswith("[general]\n")
    result = configured(tmp_path, "[tech]\n[sales]\n", name="queues_custom.conf")
    assert "[general]" not in result.files["queues.conf"]
    assert {row["section"] for row in rows(result.files[FILES[2]])} == {"general"}


def test_without_a_file_there_are_tables_in_which_names_stay_text():
    names = ["=1+1", 'a,"b"\n#exec ls', "Dan O'Neil"]
    rule, today = Rule({"rank": {names[0]: {"a]": -1}}}), Rule({"rank": {names[2]: {"a]": 1}}})
    result = configure(RoutingChange(rule, today, {"a]": names}))
    assert list(result.files) == ["asterisk-penalties.csv", "asterisk-options.csv"]
    assert [list(row.values()) for row in rows(result.files[FILES[1]])] == [
        ["a]", "Dan O'Neil", "1", "0"],
        ["a]", names[1], "1", "1"],
        ["a]", "'=1+1", "2", "1"],
    ]
    assert "weight" not in result.files[FILES[2]]
    assert "Make 1 the default" in str(result.instructions.apply)


@pytest.mark.parametrize("has_pause", [False, True])
def test_pauses_in_the_log_bring_a_warning_about_weights(tmp_path, has_pause):
    events = ["1|a|NONE|ENTERQUEUE||5|1", "1|a|Eve|CONNECT|1|2|1", "1|a|Eve|COMPLETEAGENT|1|60|1"]
    events += ["NONE|a|Eve|PAUSE|"] * has_pause
    path = tmp_path / "queue_log"
    path.write_text("".join(f"{1798143499 + 61 * at}|{event}\n" for at, event in enumerate(events)))
    change = RoutingChange(
        Rule({}, type_priority={"a": 1}), None, {"a": ["Eve"], "b": []}, skillsim.read_log(path)
    )
    assert ("pauses or logouts. Weights" in str(configure(change).instructions.warnings)) == has_pause


@pytest.mark.parametrize(
    "rule",
    [Rule({"rank": RANKS}, delay_per_rank=5), Rule({"priority": {"Eve": {"tech": 1}, "Al": {"tech": 2}}})],
)
def test_a_rule_that_asterisk_cannot_follow_is_refused(rule):
    with pytest.raises(InputError, match="Asterisk cannot take this rule"):
        configure(RoutingChange(rule, None, AGENTS))


def test_a_curly_apostrophe_still_matches_and_is_kept(tmp_path):
    result = configured(tmp_path, OWN.replace("'", "’"))
    assert "member => PJSIP/2,2,Dan O’Neil\n" in result.files["queues.conf"]
