"""Small scenarios and checks that many tests share."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from scipy import stats

import skillsim

ROOT = Path(__file__).parent.parent
SAMPLE_LOG = ROOT / "data" / "sample-bank.txt"
HELP_DESK = ROOT / "scenarios" / "help-desk.toml"
POLICIES = [
    "fcfs-alis",
    "random",
    "greedy",
    "c-mu",
    "theta-mu",
    "priority",
    "oracle",
    "ucb-qr",
    "ucb-qr-tree",
]
POLICIES += ["greedy-ucb", "prices", "bernoulli", "one-step", "one-step:shared=true"]
POLICIES += ["max-weight", "generalized-c-mu", "c-mu-over-theta", "queue-ratio"]


def outside_file(name):
    """A file that is kept beside the checkout, since it may not be committed."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the checkout")
    return path


def bank_day(kind=""):
    """An invented day like the UCB–QR paper's. Its pools are fast servers, unless `kind` has "agents"."""
    name = f"bank-day-{kind.removeprefix('agents').strip('-')}".rstrip("-")
    day = skillsim.load_scenario(ROOT / "tests" / "scenarios" / f"{name}.toml")
    as_one = {"as_one_server": "agents" not in kind}
    return day.model_copy(
        update={"pools": {key: p.model_copy(update=as_one) for key, p in day.pools.items()}}
    )


def script(path):
    """What a script of the repository defines."""
    return SimpleNamespace(**runpy.run_path(str(ROOT / path)))


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def law(times):
    """A list gives each call its own time, and a number gives all the same."""
    if isinstance(times, list):
        return {"dist": "sequence", "values": times}
    return {"dist": "fixed", "value": times} if isinstance(times, (int, float)) else times


def steps(agents):
    """{0: 1, 5: 3} is one agent from time 0 and three from time 5."""
    return {"at": list(agents), "counts": list(agents.values())} if isinstance(agents, dict) else agents


def calls(arrivals, patience=None, **more):
    """A type: a list gives its arrival times, and a number its Poisson rate."""
    if not isinstance(arrivals, dict):
        arrivals = {"times" if isinstance(arrivals, list) else "rate": arrivals}
    return {"arrivals": arrivals, "patience": law(patience), **more}


def pool(agents=1, as_one_server=False, **skills):
    """Each skill is a service time, or a pair of that and a payoff."""
    pairs = {name: skill if isinstance(skill, tuple) else (skill, 1) for name, skill in skills.items()}
    return {
        "agents": steps(agents),
        "as_one_server": as_one_server,
        "skills": {name: {"service": law(time), "payoff": payoff} for name, (time, payoff) in pairs.items()},
    }


def center(types, pools, horizon=100, **settings):
    return skillsim.Scenario(types=types, pools=pools, horizon=horizon, **settings)


def one_queue(arrivals, service, agents=1, patience=None, as_one_server=False, **settings):
    return center({"a": calls(arrivals, patience)}, {"p": pool(agents, as_one_server, a=service)}, **settings)


def play(scenario, engine, policy="fcfs-alis", **options):
    """The call records of one replication."""
    return skillsim.simulate(scenario, policy, reps=1, engine=engine, calls=True, **options).calls


def only_policy(results):
    (entry,) = results["policies"].values()
    return entry


def assert_near(estimate, truth, reps, *, precision, published_error=0.0, rounding=0.0):
    """Within four standard errors, from a run whose standard error is at most `precision` of the truth."""
    error = (estimate["high"] - estimate["mean"]) / stats.t.ppf(0.975, reps - 1)
    assert error <= precision * truth, "the run is too short to tell"
    assert estimate["mean"] == pytest.approx(truth, abs=4 * math.hypot(error, published_error) + rounding)


def assert_mean_near(values, truth, *, precision):
    """The same check for a figure that a test works out from each replication."""
    half_width = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    estimate = {"mean": values.mean(), "high": values.mean() + half_width}
    assert_near(estimate, truth, len(values), precision=precision)


LOG_HEADER = (
    "vru+line call_id customer_id priority type date vru_entry vru_exit vru_time "
    "q_start q_exit q_time outcome ser_start ser_exit ser_time server"
)


def log_row(arrival, wait=0, service=60, agent="ANN", kind="PS", customer=0, date="990201", outcome=None):
    """A row in the Anonymous Bank layout for a call that leaves the menu at `arrival` seconds."""

    def span(begin, length):
        stamps = (f"{t // 3600 % 24}:{t // 60 % 60:02}:{t % 60:02}" for t in (begin, begin + length))
        return [*stamps, length] if length else ["0:00:00", "0:00:00", 0]

    outcome = outcome or ("AGENT" if service else "HANG")
    cells = ["AA0101", 1, customer, 0, kind, date, *span(arrival - 5, 5), *span(arrival, wait), outcome]
    return "\t".join(map(str, [*cells, *span(arrival + wait, service), agent if service else "NO_SERVER"]))


def log_text(*rows):
    return "\n".join(["\t".join(LOG_HEADER.split()), *rows]) + "\n"


def log_of(folder, *rows):
    (folder / "log.txt").write_text(log_text(*rows), encoding="utf-8")
    return skillsim.read_log(folder / "log.txt")
