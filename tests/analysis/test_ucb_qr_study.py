import numpy as np
import pandas as pd
import pytest
from generate_us_bank import generate
from helpers import calls, center, exponential, one_queue, only_policy, pool
from ucb_qr_experiments import recovery_time, with_bursts
from ucb_qr_figures import wait_quantiles
from ucb_qr_study import main

import skillsim


def generate_until_one_o_clock(folder, *size, **options):
    """A run's time goes by its episodes and not by its calls. The last burst is at noon."""
    generate(folder, *size, **options)
    for file in folder.glob("*cust_subcalls.csv"):
        pd.read_csv(file).query("segment_start % 86400 < 13 * 3600").to_csv(file, index=False)


@pytest.mark.slow
def test_the_whole_study_on_a_tiny_generated_log(tmp_path, capsys, monkeypatch):
    # The standard plots have their own tests, and would take most of the time.
    monkeypatch.setattr("skillsim.report.store._drawings", lambda *_: {})
    monkeypatch.setattr("ucb_qr_study.generate", generate_until_one_o_clock)
    main(["--days", "1", "--calls", "1200", "--reps", "1", "--jobs", "1", "--out", str(tmp_path)])
    assert {folder.name: {file.stem for file in folder.glob("*.png")} for folder in tmp_path.iterdir()} == {
        "1-month": {"wait-boxes"},
        "1-month-stretched": {"wait-boxes"},
        "2-tree": {"wait-by-volume"},
        "3-fairness": {"pool-loads"},
        "4-bursts": {"recovery"},
        "5-estimates": {"forecast", "regret", "payoff-estimates"},
        "6-episodes": {"wait-boxes"},
        "small-example": {"forest", "running-rates"},
    }
    calm, bursts = (
        skillsim.load_results(tmp_path / name).overall.arrived["oracle"]
        for name in ("6-episodes", "4-bursts")
    )
    assert bursts == calm + 3 * round(calm * 2000 / 50_000)
    printed = capsys.readouterr().out
    assert printed.count("The paper:") == 9
    assert "Generated log" in printed


@pytest.mark.parametrize(
    ("names", "hit"),
    [
        (["a", "b", "c", "d", "e"], ["d", "c", "a"]),
        (
            ["Premier", "Retail", "Business", "Consumer Loans", "EBO"],
            ["Premier", "Business", "Consumer Loans"],
        ),
    ],
)
def test_bursts_hit_the_papers_types_or_else_the_second_third_and_fifth_busiest(names, hit):
    types = {name: calls(rate) for rate, name in enumerate(names, start=1)}
    day = with_bursts(center(types, {"p": pool(**dict.fromkeys(names, 1))}, horizon=86_400, time_unit="s"))
    starts = {name: kind.bursts[0].at / 3600 for name, kind in day.types.items() if kind.bursts}
    assert starts == dict(zip(hit, [10, 11, 12], strict=True))


def test_the_boxes_are_the_quantiles_of_the_waits():
    results = skillsim.simulate(one_queue(0.7, exponential(1), horizon=5000), reps=1, calls=True)
    shares, tail = [0.05, 0.5, 0.75, 0.95], np.array(only_policy(results)["wait_tail"])
    exact = (results.calls.start - results.calls.arrival).quantile(shares).tolist()
    # A step of the grid is at most an eighth.
    assert wait_quantiles(np.array(results["wait_grid"]), tail, shares) == pytest.approx(exact, rel=1 / 8)


def test_recovery_is_the_first_calm_half_hour_after_the_bursts():
    excess = pd.Series([0, 0, 0, 500, 0, 0, 21, 20, 0, 5, 90, 0], index=600.0 * np.arange(12))
    assert recovery_time(excess, after=1800) == "01:10"
    assert recovery_time(excess, after=4800) == "not that day"
