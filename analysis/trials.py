"""Measures how well `trial` and `check` work. docs/explanation/trial.md has the figures.

    python analysis/trials.py nothing LOG…     random schedules over real logs in which nothing changed
    python analysis/trials.py adjustments LOG… what each way to take out noise does to the interval
    python analysis/trials.py generated        generated centers that follow the schedule
    python analysis/trials.py carry-over       how much of their true effect blocks of each length show
    python analysis/trials.py looks LOG…       false alarms when one checks after every day
    python analysis/trials.py speed LOG        the commands check and inspect, and the length alone

data/README.md says where to get real logs.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import skillsim
from skillsim.jobs.trial.length import days_needed
from skillsim.jobs.trial.outcomes import MEASURES
from skillsim.logs.call_log import CallLog
from skillsim.policies.rules.file import load_rule
from skillsim.policies.rules.rule import Rule

sys.path.insert(0, str(Path(__file__).parents[1] / "data"))
from switching_center import Floor, follow, random_floor, tiers

PAYOFF, WAIT = MEASURES[:2]
# Generated centers take these in turn: strict ranks, and each of the three ways to temper or widen them.
KINDS_OF_RULE = ("", "idle_per_rank = 150", "head_start_per_rank = 30", "delay_per_rank = 10")


def rule_for(log: CallLog) -> Rule:
    """Rank each type's agents in thirds, by their success in the log."""
    success = log.calls.groupby(["type", "agent"])["payoff"].mean().dropna()
    ranks = np.ceil(3 * success.groupby("type").rank(pct=True)) - 2
    by_agent: Any = pd.Series(ranks).groupby("agent")
    return Rule({"rank": {str(agent): each.droplevel("agent").to_dict() for agent, each in by_agent}})


def checks_of_nothing(log: CallLog, seeds: range, **settings: Any) -> Iterator[tuple[Any, Any]]:
    """Lay 20 open days of each schedule over the log's own first days."""
    rule = rule_for(log)
    for seed in seeds:
        plan = skillsim.trial(log, rule, log.days[0], days=20, seed=seed, **settings)
        yield plan, skillsim.check(plan, log)


def nothing(options: argparse.Namespace) -> None:
    rows = []
    for number, path in enumerate(options.logs):
        seeds = range(number, options.schedules, len(options.logs))
        for plan, found in checks_of_nothing(
            skillsim.read_log(path), seeds, share=options.share, block=options.block
        ):
            low, high = found.effect["low"], found.effect["high"]
            rows.append(
                {"log": path.name}
                | {f"covers {measure}": 100 * (low[measure] <= 0 <= high[measure]) for measure in MEASURES}
                | {
                    "± payoff, points": 50 * (high - low)[PAYOFF],
                    "± planned": 70 * plan["can_show"][PAYOFF],
                    "± wait, s": (high - low)[WAIT] / 2,
                    "not in force": 100 * (found["followed"] is False),
                    "cannot tell": 100 * (found["followed"] is None),
                    "in force": 100 * (found["followed"] is True),
                    "clock doubted": 100 * any("clock" in warning for warning in found.warnings),
                }
            )
    table = pd.DataFrame(rows).set_index("log")
    print(f"{len(table)} schedules; shares in %")
    print(table.groupby("log").mean().T.assign(all=table.mean()).round(2).to_string())


def looks(options: argparse.Namespace) -> None:
    """Count the trials of nothing in which the goal would have looked like a clear gain on any day."""
    counts: Counter[str] = Counter()
    for number, path in enumerate(options.logs):
        log, seeds = skillsim.read_log(path), range(number, options.schedules, len(options.logs))
        for goal, sign in (("payoff", 1), ("wait", -1)):
            for _, found in checks_of_nothing(log, seeds, goal=goal):
                days = [
                    (sign * look["effect"]["mean"], look) for look in found["looks"] if look["effect"]["high"]
                ]
                counts[f"{goal}, by check's bar"] += any(
                    gain > (look["clear_at"] or np.inf) for gain, look in days
                )
                counts[f"{goal}, by the 95% interval"] += any(
                    gain > look["effect"]["high"] - look["effect"]["mean"] for gain, look in days
                )
    for name, count in counts.items():
        print(f"{name}: {count} of {options.schedules} ({count / options.schedules:.1%})")


def adjustments(options: argparse.Namespace) -> None:
    """Give 1.96 times the spread of the effect over schedules, after taking out the means of some cells."""
    rng, rows = np.random.default_rng(1), dict[tuple[str, str], dict[str, float]]()
    for path in options.logs:
        every_call = skillsim.read_log(path).calls
        for column, factor in (("payoff", 100), ("wait", 1)):
            calls = every_call[every_call["served"] & every_call[column].notna()]
            hour, is_second_half = (calls["arrival"] // 3600).astype(int), calls["arrival"] // 1800 % 2
            ways = {
                "plain": [hour * 0],
                "type": [calls["type"]],
                "type by day, and hour": [calls["type"] + calls["day"], hour % 24],
                "type, and draw": [calls["type"], hour],
            }
            draw = pd.factorize(hour)[0]
            arms = [(rng.integers(2, size=draw.max() + 1)[draw] == is_second_half) - 0.5 for _ in range(300)]
            row = rows[path.name, column] = {}
            for name, cells in ways.items():
                values, arm = (_without_means(each, cells) for each in (calls[column], arms[0]))
                row[name] = 1.96 * factor * np.std([each @ values for each in arms]) / (arms[0] @ arm)
    print(pd.DataFrame(rows).T.round(2).to_string())


def _without_means(values: Any, cells: list[Any]) -> Any:
    for cell in cells * 3:
        values = values - values.groupby(cell).transform("mean")
    return values


def one_arm(days: int, arm: str) -> pd.DataFrame:
    return pd.DataFrame({"start": pd.bdate_range("2025-03-03", periods=days), "arm": arm})


def true_measures(log: pd.DataFrame, mix: Any) -> Any:
    """Return the four measures, with each call's chance of success in place of its outcome."""
    served = log[log["agent"].notna()]
    success = (served.groupby("queue")["chance"].mean() * mix).sum()
    return np.array(
        [success, served["wait"].mean(), (served["wait"] < 20).sum() / len(log), 1 - len(served) / len(log)]
    )


def true_effect(floor: Floor, rule: str, days: int, seed: int) -> tuple[Any, Any, pd.DataFrame]:
    """Run the same callers wholly under each routing. Also return the mix of types, and today's log."""
    today, new = (follow(floor, rule, one_arm(days, arm), seed) for arm in ("today", "rule"))
    mix = today.dropna(subset="agent")["queue"].value_counts(normalize=True)
    return true_measures(new, mix) - true_measures(today, mix), mix, today


def as_rule(text: str) -> Rule:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "rule.toml")).write_text(text)
        return load_rule(file)


def as_log(table: pd.DataFrame) -> CallLog:
    return skillsim.read_log(table.drop(columns="chance"))


def centers(count: int) -> Iterator[tuple[int, Floor, str]]:
    for number in range(count):
        floor = random_floor(
            number, agents=(12, 24, 36)[number % 3], load=(0.7, 0.8, 0.9, 0.8, 0.7)[number % 5]
        )
        yield number, floor, tiers(floor, KINDS_OF_RULE[number % 4])


def covers(effect: pd.DataFrame, truth: Any) -> dict[Any, Any]:
    return ((effect["low"] <= truth) & (truth <= effect["high"])).to_dict()


def generated(options: argparse.Namespace) -> None:
    rows, more = [], []
    for number, floor, rule in centers(20):
        truth, _, before = true_effect(floor, rule, days=60, seed=1000 + number)
        plan = skillsim.trial(as_log(before), as_rule(rule), "2025-06-02", days=20, seed=number)
        log = follow(floor, rule, plan.schedule, seed=number)
        found = skillsim.check(plan, as_log(log))
        effect = found.effect
        more.append(covers(effect, truth))
        for seed in range(100 + number, 100 * options.repeats, 100):
            again = skillsim.trial(as_log(before), as_rule(rule), "2025-06-02", days=20, seed=seed)
            more.append(
                covers(skillsim.check(again, as_log(follow(floor, rule, again.schedule, seed))).effect, truth)
            )
        late = log.assign(arrival=log["arrival"] + pd.Timedelta("1h"))
        summer = late.where(log["arrival"] > "2025-06-15", log)
        rows.append(
            {
                "agents": len(floor.agents),
                "rule": KINDS_OF_RULE[number % 4],
                "true": 100 * truth[0],
                "measured": 100 * effect["mean"][PAYOFF],
                "verdict": found.verdict,
                "followed": found["followed"] is True,
                "no warning": not found.warnings,
                "hour off": skillsim.check(plan, as_log(late))["effect"] == found["effect"],
                "clock change": skillsim.check(plan, as_log(summer))["effect"] == found["effect"],
            }
            | covers(effect, truth)
        )
    table = pd.DataFrame(rows)
    print(table.round(2).to_string(), table.select_dtypes(bool).sum().to_string(), sep="\n\nOf 20:\n")
    print(f"\nOf all {len(more)} trials:", pd.DataFrame(more).sum().to_string(), sep="\n")


def carry_over(options: argparse.Namespace) -> None:
    """Run each schedule and its mirror image on the same callers, so that chance nearly cancels."""
    rows, days = [], 20
    for number, floor, rule in centers(20):
        truth, mix, today = true_effect(floor, rule, days, seed=number)
        log, kind = as_log(today), KINDS_OF_RULE[number % 4] or "ranks alone"
        rows.append([kind, "true", *truth, 0])
        for block in ("15min", "30min", "60min"):
            plan = skillsim.trial(log, as_rule(rule), "2025-03-03", days=days, block=block, seed=number)
            mirror = plan.schedule.replace({"rule": "today", "today": "rule"})
            runs = []
            for schedule in (plan.schedule, mirror):
                calls = follow(floor, rule, schedule, seed=number)
                place = pd.to_datetime(schedule["start"]).searchsorted(calls["arrival"], side="right") - 1
                runs.append(calls.assign(arm=schedule["arm"].to_numpy()[place]))
            arms = dict(list(pd.concat(runs).groupby("arm")))
            shown = true_measures(arms["rule"], mix) - true_measures(arms["today"], mix)
            rows.append([kind, block, *shown, plan["carry_over"]])
    table = pd.DataFrame(rows, columns=["rule", "blocks", *MEASURES, "stated loss"])
    print(table.groupby(["rule", "blocks"]).mean().round(4).to_string())
    print(table.drop(columns="rule").groupby("blocks").mean().round(4).to_string())


def speed(options: argparse.Namespace) -> None:
    log, seconds = skillsim.read_log(path := options.logs[0]), dict[str, list[float]]()
    with tempfile.TemporaryDirectory() as folder:
        skillsim.trial(log, rule_for(log), log.days[0], days=len(log.days)).save(folder)
        for _ in range(7):
            for command in (["inspect", path], ["check", folder, path]):
                began = time.perf_counter()
                subprocess.run([sys.executable, "-m", "skillsim", *command], check=True, capture_output=True)
                seconds.setdefault(command[0], []).append(time.perf_counter() - began)
            began = time.perf_counter()
            days_needed(log, PAYOFF, 0.01)
            seconds.setdefault("days_needed", []).append(time.perf_counter() - began)
    for name, each in seconds.items():
        print(f"{name}: median {statistics.median(each):.2f} s, least {min(each):.2f} s")


def main() -> None:
    parts = {
        part.__name__.replace("_", "-"): part
        for part in (nothing, adjustments, generated, carry_over, looks, speed)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("logs", nargs="*", type=Path, metavar="LOG")
    parser.add_argument("--schedules", type=int, default=200, help="in all, dealt out among the logs")
    parser.add_argument("--repeats", type=int, default=5, help="trials in each generated center")
    parser.add_argument("--share", type=float, default=0.5)
    parser.add_argument("--block", default="30min")
    options = parser.parse_args()
    if not options.logs and options.part not in ("generated", "carry-over"):
        parser.error(f"{options.part} needs a log")
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    parts[options.part](options)


if __name__ == "__main__":
    main()
