import pytest
from helpers import ROOT, center, pool

import skillsim
from skillsim import load_scenario


@pytest.mark.parametrize("file", sorted((ROOT / "scenarios").rglob("*.toml")), ids=lambda file: file.stem)
def test_a_written_scenario_reads_back_the_same(file, tmp_path):
    skillsim.write_scenario(load_scenario(file), tmp_path / "copy.toml")
    assert load_scenario(tmp_path / "copy.toml") == load_scenario(file)


def test_any_name_can_be_written(tmp_path):
    name = 'a "b" \\ ש.x = 1'
    scenario = center({name: {"arrivals": {"rate": 1}}}, {name: pool(**{name: 1})}, name=name)
    skillsim.write_scenario(scenario, tmp_path / "copy.toml", {"": "two\nlines\x1b"})
    assert load_scenario(tmp_path / "copy.toml") == scenario
