"""`benchmark` with `vary`."""

import json
import re
from contextlib import suppress

import pytest
from helpers import HELP_DESK, SAMPLE_LOG

import skillsim
from skillsim import InputError, PolicyError, from_matrices
from skillsim.cli import main
from skillsim.report import plots
from skillsim.report.benchmark.grid import sentences

QUEUE = from_matrices([0.5], [[1]], horizon=400)
TWO_TYPES = from_matrices([0.4, 0.3], [[1], [1]], [1, 5], abandonment_rates=0.2, horizon=500)


class FailsWithTwo(skillsim.TablePolicy):
    def plan(self, view):
        assert view.head_counts[0] != 2
        return skillsim.Ranked()


class StopError(Exception):
    pass


def never(*_):
    raise AssertionError("the grid began to run")


def test_the_cost_against_load_is_that_of_m_m_1_and_so_is_the_optimum():
    grid = skillsim.benchmark(
        QUEUE.with_changes(horizon=20_000), ["fcfs-alis"], vary={"load": [1.4, 0.4, 1]}, gap=True
    )
    exact = [0.7 / 0.3, 0.2 / 0.8, 1]
    assert grid.overall.cost.tolist() == pytest.approx(exact, rel=0.05)
    assert grid.best.cost.tolist() == pytest.approx(exact, rel=1e-3)
    curve = plots.measure_against(grid, "gap").lines[0]
    assert curve.get_xdata().tolist() == [0.4, 1, 1.4]
    assert curve.get_ydata() == pytest.approx(100 * grid.overall.gap.sort_index().to_numpy())


def test_each_point_is_the_study_of_its_own_scenario():
    policies, vary = ["c-mu", "fcfs-alis"], {"pools.1.agents": [1, 2], "types.2.patience.mean": ["30s", 2]}
    grid = skillsim.benchmark(TWO_TYPES, policies, vary=vary, reps=3)
    values = {"pools.1.agents": 2, "types.2.patience.mean": "30s"}
    alone = skillsim.benchmark(TWO_TYPES.with_changes(values), policies, reps=3)
    assert grid.at(values).to_dict() == alone.to_dict()
    assert grid.overall.arrived.nunique() == 1  # the same callers everywhere
    with pytest.raises(InputError, match="choose its value"):
        plots.measure_against(grid)
    ax = plots.measure_against(grid, "cost", at={"pools.1.agents": 2}, minus="c-mu", policies="fcfs-alis")
    assert ax.lines[0].get_xydata()[0] == pytest.approx([0.5, alone.differences.cost["fcfs-alis", "c-mu"]])


def test_the_opening_says_which_policy_is_best_where():
    scenario = from_matrices([0.4, 0.4], [[1], [1]], [1, 5], horizon=2000)
    policies = {"first": "priority", "c-mu": "c-mu"}
    vary = {"types.1.holding_cost": [1, 2], "pools.1.type_order": [["1"]]}
    assert sentences(skillsim.benchmark(scenario, policies, vary=vary)) == [
        "c-mu has the lowest cost at every point."
    ]
    grid = skillsim.benchmark(HELP_DESK, ["greedy", "oracle"], vary={"load": [1]})
    assert sentences(grid)[1].startswith("But at load=1 the service level is")
    assert sentences(skillsim.benchmark(scenario, policies, vary={"types.1.holding_cost": [1, 5]}))[-1] == (
        "first has the lowest cost at types.1.holding_cost=5. Its lead over the next best is within noise."
    )


@pytest.mark.parametrize(
    "arrivals",
    [{"rate": 2}, {"rates": [1, 3], "every": 200}, {"gaps": {"dist": "erlang", "mean": 0.5, "phases": 3}}],
)
def test_the_load_multiplies_every_kind_of_arrivals(arrivals):
    burst = {"at": 5, "duration": 1, "calls": 200}
    scenario = QUEUE.with_changes(
        {"types.1.arrivals": arrivals, "types.1.bursts": [burst], "pools.1.agents": 9}
    )
    grid = skillsim.benchmark(scenario, ["fcfs-alis"], vary={"load": [0.5, 2]})
    assert grid.overall.arrived.tolist() == pytest.approx([500, 2000], rel=0.04)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"laod": [1]}, 'did you mean "load"'),
        ({"agents": [1]}, 'did you mean "pools.1.agents"'),
        ({"types.1.holding_costs": [1]}, 'did you mean "types.1.holding_cost"'),
        ({"pools.1.agents": [1, -1]}, "at pools.1.agents=-1: .* greater than or equal to 0"),
        ({"load": [1, "high"]}, "a number above 0"),
        ({"load": [1, 1.0]}, "each value once"),
        ({"load": []}, "at least one value"),
        ({"types.1.arrivals": [{"rate": 1}], "types.1.arrivals.rate": [2]}, "vary only one of them"),
        ({"load": [1, 1e9]}, "SKILLSIM_MAX_CALLS"),
        ({"load": range(1, 101), "queue_limit": range(100)}, "10,000 points .* SKILLSIM_MAX_POINTS"),
        ({"load": range(1, 2001)}, "SKILLSIM_MAX_REPLICATIONS"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(vary, message):
    with pytest.raises(InputError, match=message):
        skillsim.benchmark(QUEUE, ["fcfs-alis"], vary=vary, reps=1000, progress=never)


def test_a_value_may_be_none_or_a_whole_part():
    vary = {"queue_limit": [None, 0], "pools.1.skills.1.service": [{"dist": "fixed", "value": 1}]}
    grid = skillsim.benchmark(QUEUE, ["fcfs-alis"], vary=vary)
    blocked = grid.overall.p_block.groupby("queue_limit", sort=False).mean()
    assert blocked.to_dict() == pytest.approx({"none": 0, 0: 0.5 / 1.5}, abs=0.03)  # Erlang B
    assert grid.at(queue_limit=None).overall.blocked.item() == 0


def test_a_score_that_cannot_be_compiled_runs_on_simpy():
    class Uncompiled(skillsim.ScorePolicy):
        @staticmethod
        def score(call_type, pool, state):
            return json.loads("1")

    with pytest.warns(skillsim.SkillsimWarning, match="cannot compile"):
        grid = skillsim.benchmark(QUEUE, [Uncompiled, "fcfs-alis"], vary={"load": [1]}, reps=2)
    assert grid.at(load=1).document.policies["Uncompiled"].engine == "simpy"
    assert grid.overall.cost.nunique() == 1


def test_a_log_has_no_keys_to_vary():
    with pytest.raises(InputError, match="For a log, make one with fit"):
        skillsim.benchmark(SAMPLE_LOG, ["fcfs-alis"], vary={"load": [1]})


def test_a_grid_that_was_stopped_resumes(tmp_path, capsys):
    def stop(stage, done, total):
        if done == 4:
            raise StopError

    def run(loads, **options):
        return skillsim.benchmark(TWO_TYPES, ["c-mu", "random"], vary={"load": loads}, reps=3, **options)

    with pytest.raises(StopError):
        run([1, 0.5], work=tmp_path, progress=stop)
    assert run([0.7, 1, 0.5], work=tmp_path).to_dict() == run([0.7, 1, 0.5]).to_dict()
    assert "Resumed: 8 finished runs" in capsys.readouterr().err


def test_a_policy_that_fails_at_one_point_keeps_the_others():
    with pytest.raises(PolicyError, match=r"FailsWithTwo, pools\.1\.agents=2, replication 0") as caught:
        skillsim.benchmark(QUEUE, ["fcfs-alis", FailsWithTwo], vary={"pools.1.agents": [1, 2, 3]}, reps=2)
    grid = caught.value.results
    assert len(grid.overall) == 5
    assert re.search(r"\n2 & \$.*\$ & -- \\\\", grid.to_latex("cost"))
    assert str(plots.measure_against(grid).lines[1].get_ydata()[1]) == "nan"


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_grid():
    distributed = pytest.importorskip("dask.distributed")

    def run(**where):
        return skillsim.benchmark(TWO_TYPES, ["c-mu"], vary={"load": [0.5, 1]}, reps=2, **where).to_dict()

    with distributed.Client(
        n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None
    ) as client:
        assert run() == run(jobs=2) == run(executor=client)


def test_the_command_stores_a_grid_that_can_be_opened_and_drawn_for_a_paper(tmp_path, capsys):
    def command(*words):
        with suppress(SystemExit):
            main(list(map(str, words)))
        return capsys.readouterr().out

    words = [
        "--policy",
        "greedy",
        "--policy",
        "c-mu",
        "--vary",
        "queue_limit=none,4",
        "--reps",
        "2",
        "--jobs",
        "1",
    ]
    printed = command("benchmark", HELP_DESK, *words, "--out", tmp_path, "--json")
    assert skillsim.load_results(tmp_path).to_dict() == json.loads(printed)
    assert (
        (tmp_path / "measures.csv")
        .read_text("utf-8-sig")
        .startswith("queue_limit,policy,type,pool,measure,mean")
    )
    assert "greedy has the highest payoff" in (tmp_path / "report.html").read_text("utf-8")
    command("plot", tmp_path, "--width", "3.4", "--policy", "c-mu", "--format", "svg")
    assert 'width="244.8pt"' in (tmp_path / "paper-grid-cost.svg").read_text("utf-8")
    assert "greedy" not in (tmp_path / "paper-table.tex").read_text("utf-8")
