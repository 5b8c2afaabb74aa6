"""What the evaluator, staffing and the Gymnasium environment rely on in the engines."""

from dataclasses import dataclass, fields

import pytest
from helpers import exponential, one_queue

from skillsim import CallByCall, Ranked
from skillsim.engine.compiled.state import new_state, table_columns
from skillsim.engine.on_simpy.by_call import CallByCallRouter
from skillsim.engine.on_simpy.run import Run
from skillsim.engine.on_simpy.simulation import Simulation
from skillsim.engine.records import Outcome
from skillsim.engine.replication import Replication, shifts_of
from skillsim.model.streams import Streams


def replication_of(scenario):
    return Replication(scenario, Streams(1, 0))


def test_other_head_counts_meet_the_same_callers_and_leave_the_original_alone():
    one, many = (one_queue(2, exponential(1), agents, horizon=10) for agents in (1, 50))
    original = replication_of(one)
    staffed = original.with_shifts(shifts_of(many))
    with_many, with_one = (Run(each, CallByCall()).run().records for each in (staffed, original))
    assert with_many.arrival.tolist() == with_one.arrival.tolist()
    assert (with_many.start == with_many.arrival).all()
    assert (with_one.start[1:] >= with_one.end[:-1]).all()


def test_an_observer_sees_every_arrival_and_departure_of_a_stepped_run():
    scenario = one_queue(
        [0, 1, 2, 4, 7], 10, patience=[9, 2, 9, 9, 9], queue_limit=1, closes_at=6, horizon=20
    )
    simulation, seen = Simulation(replication_of(scenario)), []
    system = simulation.system

    class Diary:
        def call_arrived(self, call):
            seen.append((system.now, call, "arrived"))

        def call_left(self, call):
            seen.append((system.now, call, Outcome(system.calls.outcome[call]).name.lower()))

    system.router, system.observer = CallByCallRouter(system, CallByCall(), simulation.view), Diary()
    simulation.start()
    while simulation.step():
        pass
    assert seen == [
        (0, 0, "arrived"),
        (1, 1, "arrived"),
        (2, 2, "arrived"),
        (2, 2, "blocked"),  # the queue is full
        (3, 1, "abandoned"),
        (4, 3, "arrived"),
        (6, 3, "blocked"),  # cut off at closing
        (7, 4, "arrived"),
        (7, 4, "blocked"),
        (10, 0, "served"),
    ]
    assert system.now == 20


def test_a_table_field_that_the_compiled_engine_would_ignore_is_an_error():
    @dataclass(frozen=True)
    class Extended(Ranked):
        moon_weight: float = 0.0

    state = new_state(replication_of(one_queue([1], 1)))
    assert list(table_columns(state, Ranked)) == [each.name for each in fields(Ranked) if each.name != "ties"]
    with pytest.raises(TypeError, match=r"Extended\.moon_weight needs one column"):
        table_columns(state, Extended)
