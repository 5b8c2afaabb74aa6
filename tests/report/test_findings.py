from helpers import calls, center, pool

import skillsim
from skillsim.report.findings import compare_policies


def test_a_lead_names_the_leader_and_the_gap_to_the_next_best():
    # The one call goes to the first idle pool under fcfs-alis, and to the one that pays under greedy.
    pools = {"poor": pool(1, a=(1, 0)), "good": pool(1, a=(1, 1))}
    results = skillsim.benchmark(center({"a": calls([1])}, pools), ["fcfs-alis", "greedy"], reps=2)
    (lead,), ties = compare_policies(results.document)
    assert (lead.measure, lead.leaders, lead.mean) == ("payoff", ["greedy"], 1)
    gap = lead.next_best
    assert (gap.policy, gap.mean, gap.size, gap.difference.mean) == ("fcfs-alis", 0, 1, 1)
    assert lead.first_listed is None
    assert ties == ["mean_wait", "service_level"]
