from helpers import SAMPLE_LOG

import skillsim
from skillsim.execution.packing import Packer, run_packed
from skillsim.execution.task import RunSpec, Task
from skillsim.model.streams import Streams
from skillsim.policies.registry import make_policy


def ends(trace, scenario):
    return trace.records.end.tolist()


def test_the_days_of_a_log_send_their_service_times_once():
    days = skillsim.replay(skillsim.read_log(SAMPLE_LOG)).scenarios
    runs = (RunSpec("fcfs-alis", make_policy("fcfs-alis"), "compiled"),)
    tasks = [Task(scenario, Streams(1, 0, day), runs, ends, day) for day, scenario in days.items()]
    packed = Packer().pack(tasks)
    assert run_packed(packed) == [task.run() for task in tasks]

    pools = tasks[0].scenario.pools.values()
    times = sum(len(skill.service.values) for pool in pools for skill in pool.skills.values())
    shared, *own = sorted(map(len, packed.parts.values()), reverse=True)
    assert len(own) == len(days)
    assert max(own) < 8 * times < shared
