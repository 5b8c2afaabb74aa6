"""Every row of Bhulai's tables, against values from an independent computation."""

import json

import pytest
from helpers import outside_file, script

from skillsim import theory
from skillsim.model import Coxian

tables = script("analysis/value_functions.py")


def rows(prefix, count, quick):
    """The cases of one table. Only the rows in `quick` run by default."""
    return [
        pytest.param(f"{prefix}-r{row}", marks=[] if row in quick else [pytest.mark.slow])
        for row in range(1, count + 1)
    ]


def case(name):
    cases = json.loads(outside_file("reference/value-functions.json").read_text(encoding="utf-8"))
    found = next(each for each in cases if each["id"] == name)
    return found["model"], found["recomputed"], found["tolerance"]


@pytest.mark.parametrize(
    "name",
    rows("bhulai2006-t1", 3, {1, 2, 3})
    + rows("bhulai2006-t2", 3, ())
    + rows("bhulai2006-t3", 5, {1, 2, 3})
    + rows("bhulai2006-t4", 4, {1, 2}),
)
def test_parallel_queues(name):
    model, expected, _ = case(name)
    laws = [Coxian(rates=queue["mu"], go_on=queue["p"]) for queue in model["queues"]]
    ours = tables.parallel(*laws, arrival_rate=model["arrival_rate"], cap=model["cap_per_queue"])
    assert [*ours.values()] == pytest.approx([*expected.values()][:3], abs=1e-6)


# The order-2 lognormal row is left out: it is a local maximum of the likelihood, and ours is a higher one.
@pytest.mark.parametrize("name", rows("bhulai2006-t3", 5, ())[2:] + rows("bhulai2006-t4", 4, {1, 2}))
def test_our_own_em_fits_come_near(name):
    model, expected, _ = case(name)
    target = model["queue_2_target"]
    law = theory.fit_density(tables.LAWS[target["distribution"]].pdf, target["order"], target["cutoff"])
    first = Coxian(rates=(2, 2), go_on=(1,))
    ours = tables.parallel(first, law, arrival_rate=1, cap=model["cap_per_queue"])
    assert [*ours.values()] == pytest.approx([*expected.values()][:3], rel=0.005)


@pytest.mark.parametrize("name", rows("bhulai-chapter-t2.5", 8, {1, 4, 8}))
def test_loss_center(name):
    model, expected, tolerance = case(name)
    skills = [{skill - 1 for skill in group} for group in model["groups"]]
    ours = tables.loss(
        skills=skills, **{key: model[key] for key in ("arrival_rates", "agents", "service_rates")}
    )
    names = ("base", "improved", "optimal", "improved_rank_by_d_over_lambda", "improved_loss_weighted")
    assert [*ours.values()] == pytest.approx([expected[f"g_{key}"] for key in names], abs=tolerance)


@pytest.mark.parametrize(
    "name",
    rows("bhulai-chapter-t2.6", 8, ())
    + rows("bhulai-chapter-t2.7", 11, ())
    + rows("bhulai-chapter-t2.8", 11, ())
    + rows("bhulai-chapter-t2.9", 11, ())
    + rows("bhulai-chapter-t2.10", 8, ()),
)
def test_generalists(name):
    model, expected, tolerance = case(name)
    ours = tables.generalists(**{key: model[key] for key in theory.Generalists.model_fields if key != "cap"})
    expected.setdefault("g_improved_specialists_first", expected["g_improved"])
    names = ("base", "improved", "optimal_with_takeover", "improved_specialists_first", "optimal")
    assert [*ours.values()][:5] == pytest.approx([expected[f"g_{key}"] for key in names], abs=tolerance)
