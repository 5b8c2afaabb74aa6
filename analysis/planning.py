"""Repeats the figures on forecasts and weekly plans in docs/explanation/forecasting.md.

    python analysis/planning.py forecasts VANAD_FOLDER VANCOUVER_FILE [--peer-python PYTHON]
    python analysis/planning.py plans VANAD_FOLDER [--part development|held-out]

data/README.md says where to get the data. PYTHON is an interpreter that has statsforecast.
"""

import argparse
import json
import subprocess
import time
import warnings
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import skillsim
from skillsim.forecasting.calendar import public_holidays
from skillsim.forecasting.history import History, days_from, history_of
from skillsim.forecasting.method import predict
from skillsim.forecasting.scoring import Compared, compare, errors, joined
from skillsim.jobs.staff.problem import with_head_counts
from skillsim.jobs.staff.result import Staffing
from skillsim.jobs.staff.start import erlang_agents
from skillsim.logs.reading import read_volumes

PARTS = ("development", "held-out")
VANAD_WEEKS = [date(2014, 3, 3) + timedelta(7 * week) for week in range(18)]  # the last has only 30 June
VANAD_HELD_OUT, VANCOUVER_HELD_OUT = date(2014, 5, 5), date(2017, 1, 1)
VANAD_CLOSED = [date(2014, 4, 21), date(2014, 5, 29), date(2014, 6, 9)]  # which a planner knows beforehand
VANCOUVER_BLOCKS = [date(2016, 1, 1) + timedelta(28 * block) for block in range(40)]
PEER_DAYS = 40  # of half hours, for the models that take them as one series


def forecasts(vanad: Path, vancouver: Path, peer_python: str | None) -> None:
    history = history_of(read_volumes(vanad))
    weeks = _compared(history, VANAD_WEEKS, 7, "NL", VANAD_CLOSED)
    weeks = weeks.only(np.array([day.weekday() < 5 for day in weeks.days]))
    peers = _peers(history, weeks, peer_python) if peer_python else {}
    _print_errors("VANAD, working days", weeks, VANAD_HELD_OUT, peers)
    blocks = _compared(history_of(read_volumes(vancouver)), VANCOUVER_BLOCKS, 28, "CA-BC", [])
    _print_errors("Vancouver", blocks, VANCOUVER_HELD_OUT, {})


def _compared(history: History, firsts: list[date], days: int, region: str, closed: list[date]) -> Compared:
    holidays = public_holidays(region, range(2009, 2020))
    return joined(
        [compare(predict(history, days_from(first, days), holidays, closed)[0], history) for first in firsts]
    )


def _print_errors(title: str, compared: Compared, held_out: date, peers: dict[str, np.ndarray]) -> None:
    is_late = np.array([day >= held_out for day in compared.days])
    for part, kept in zip((*PARTS, "all"), (~is_late, is_late, is_late | ~is_late), strict=True):
        print(
            f"\n{title}, {part}: {kept.sum()} days, {compared.is_inside[kept].mean():.1%} within their "
            "intervals"
        )
        plain = np.array(errors(compared.plain_mean[kept], compared.real[kept]))
        for name, forecast in {
            "mean of four": compared.plain_mean,
            "skillsim": compared.forecast,
            **peers,
        }.items():
            own = np.array(errors(forecast[kept], compared.real[kept]))
            change = own / plain - 1
            print(f"  {name:42} period {own[0]:.1%} ({change[0]:+.1%})  day {own[1]:.1%} ({change[1]:+.1%})")


def _peers(history: History, weeks: Compared, python: str) -> dict[str, np.ndarray]:
    """Give statsforecast the earlier working days, with the week before in place of a closed one."""
    by_day = dict(zip(history.days, history.calls.sum(axis=2), strict=True))
    days = [day for day in days_from(date(2014, 1, 6), 182) if day.weekday() < 5]
    for day in days:
        if day not in by_day:
            by_day[day] = by_day[day - timedelta(7)]
    table, is_open = np.array([by_day[day] for day in days]), weeks.real.mean(axis=0) >= 1
    task = {
        "calls": table[:, is_open].tolist(),
        "origins": [days.index(first) for first in VANAD_WEEKS],
        "window": PEER_DAYS,
    }
    script = Path(__file__).with_name("statsforecast_weeks.py")
    printed = subprocess.run(
        [python, script], input=json.dumps(task), stdout=subprocess.PIPE, text=True, check=True
    )
    rows, peers = [days.index(day) - days.index(VANAD_WEEKS[0]) for day in weeks.days], {}
    for name, forecast in json.loads(printed.stdout).items():
        peers[name] = np.zeros_like(weeks.real)
        peers[name][:, is_open] = np.array(forecast)[rows]
    return peers


def plans(vanad: Path, part: str | None) -> None:
    log, rows = skillsim.read_log(vanad), []
    for first in VANAD_WEEKS:
        if part in (None, own := PARTS[first >= VANAD_HELD_OUT]):
            began, days = time.process_time(), min(7, (date(2014, 7, 1) - first).days)
            plan = skillsim.staff(log, start=first, days=days, holidays="NL", closed=VANAD_CLOSED, rounds=1)
            seconds = time.process_time() - began
            checked, erlang = (
                skillsim.check(each, log, reps=3).document for each in (plan, _erlang_c_plan(plan))
            )
            row = {
                "calls": checked.arrived.mean,
                "hours": checked.paid_hours,
                "promised": checked.promised,
                "reached": checked.service_level.mean,
                "with real handle times": checked.with_real_handle_times,
                "days": len(checked.days),
                "expected misses": plan.days["p_miss"].sum(),
                "misses": sum((day.service_level.mean or 0) < 0.8 for day in checked.days.values()),
                "Erlang C hours": erlang.paid_hours,
                "Erlang C reached": erlang.service_level.mean,
            }
            rows.append({"part": own} | row)
            print(first, json.dumps(row | {"seconds": round(seconds)}), flush=True)
    table = pd.DataFrame(rows)
    for name, weeks in [*table.groupby("part"), ("all", table)]:
        print(f"\n{name}: {len(weeks)} weeks", *_summary(weeks), sep="\n  ")


def _summary(weeks: pd.DataFrame) -> Iterator[str]:
    for column in ("promised", "reached", "with real handle times", "Erlang C reached"):
        yield f"{column}: {np.average(weeks[column], weights=weeks['calls']):.1%}"
    for column in ("hours", "Erlang C hours", "days", "expected misses", "misses"):
        yield f"{column}: {weeks[column].sum():,.0f}"


def _erlang_c_plan(plan: Staffing) -> Staffing:
    """Staff each half hour by Erlang C on the mean of the last four such days, as one queue.

    The handle time is the forecast's, with the model's ringing and wrap-up. The agents are divided over
    the teams as the plan's are.
    """
    document, scenario = plan.document, plan.scenario
    assert document.forecast is not None
    assert document.days is not None
    forecast, largest = document.forecast, max(scenario.pools.values(), key=lambda pool: len(pool.members))
    extra = sum(time.expected() for time in (largest.ring, largest.wrap_up) if time)
    counts, days = plan.head_counts.to_numpy().copy(), dict(document.days)
    hours = dict.fromkeys(days, 0.0)
    for period, start in enumerate(document.period_starts):
        name, day = list(forecast.days.items())[int(start // 1440)]
        calls = dict(zip(forecast.starts, day.plain_mean, strict=True)).get(round(start % 1440 * 60), 0)
        if name in days and start % 1440 < days[name].closes:
            load = calls / 30 * ((day.mean_handle or 0) / 60 + extra)
            agents = erlang_agents(load, scenario.answer_within * calls / 30, 0.8) if calls >= 1 else 0
            mix = counts[period] if counts[period].any() else counts.sum(axis=0)
            counts[period] = np.diff(np.rint(agents * np.append(0, mix.cumsum()) / mix.sum()))
            hours[name] += agents / 2
    pools = dict(zip(document.pools, counts.T.tolist(), strict=True))
    days = {name: day.model_copy(update={"paid_hours": hours[name]}) for name, day in days.items()}
    staffed = with_head_counts(scenario, document.period_starts, pools)
    return Staffing(document.model_copy(update={"pools": pools, "days": days}), staffed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=("forecasts", "plans"))
    parser.add_argument("vanad", type=Path)
    parser.add_argument("vancouver", type=Path, nargs="?")
    parser.add_argument("--peer-python")
    parser.add_argument("--part", choices=PARTS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    if arguments.what == "plans":
        plans(arguments.vanad, arguments.part)
    else:
        forecasts(arguments.vanad, arguments.vancouver, arguments.peer_python)
