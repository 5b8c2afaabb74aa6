import pytest
from helpers import ROOT

import skillsim
from skillsim import InputError, from_matrices


def test_matrices_give_the_scenario_of_a_file():
    built = from_matrices(
        [2.4, 1.5],
        [[1, 1 / 1.6], [0, 1 / 1.4]],
        [1, 4],
        agents=[2, 4],
        abandonment_rates=[1 / 8, 1 / 4],
        types=["a", "b"],
        pools=["one", "two"],
        name="N model",
        horizon=10_000,
        warmup=200,
    )
    assert built == skillsim.load_scenario(ROOT / "scenarios" / "n-model.toml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"service_rates": [[1, 1], [1, 1], [1, 1]]}, r"a row for each of the 2 types .* \(3, 2\)"),
        ({"service_rates": [[1, 1], [1]]}, "rows of equal length"),
        (
            {"service_rates": [[1, 1], [-1, 1]]},
            r"service_rates\[1, 0\]: must be finite and 0 or more, not -1",
        ),
        ({"service_rates": [[1, 0, 1], [1, 0, 1]]}, "every rate of pool 2 is 0"),
        ({"agents": [1, 2]}, r"agents: needs one number or the shape \(3,\)"),
        ({"agents": 1.5}, "whole numbers"),
        ({"payoffs": [0.1, 0.2, 0.3]}, "payoffs: needs one number"),
        ({"types": ["a", "a"]}, "2 different names"),
        ({"warm_up": 1}, 'did you mean "warmup"'),
    ],
)
def test_matrices_that_do_not_fit_are_refused(changes, message):
    given = {"arrival_rates": [1, 1], "service_rates": [[1, 1, 1], [1, 1, 1]], "horizon": 10}
    with pytest.raises(InputError, match=message):
        from_matrices(**given | changes)
