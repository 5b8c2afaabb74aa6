import json

import pandas as pd
import pytest
from helpers import calls, center, one_queue, pool

import skillsim
from skillsim import InputError, TablePolicy, load_results
from skillsim._util.safe_write import ResultsFolder

SCENARIO = one_queue([1, 2], 5, patience=1)


def test_stored_results_come_back_whole(tmp_path):
    results = skillsim.benchmark(SCENARIO, ["greedy", "random"], reps=2)
    results.save(tmp_path / "new" / "folder")
    assert load_results(tmp_path / "new" / "folder").to_dict() == results.to_dict()


def test_keys_and_measures_that_this_version_does_not_know_are_kept(tmp_path):
    document = skillsim.simulate(SCENARIO, reps=2).to_dict() | {"note": "mine", "name": "d\udce9sk"}
    document["policies"]["fcfs-alis"]["types"]["a"]["smiles"] = {"mean": 2.0, "low": None, "high": None}
    (tmp_path / "results.json").write_text(json.dumps(document))
    results = load_results(tmp_path)
    assert results.to_dict() == document
    assert (results["note"], results.types.smiles.item()) == ("mine", 2)
    assert ("note" in results, "log" in results) == (True, False)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda document: json.dumps(document)[:50], "line 1, column .*: not JSON"),
        (lambda document: "[" * 100_000, "nested more than 32 deep"),
        (lambda document: "[1]", "not results from skillsim"),
        (lambda document: json.dumps(document | {"format": 99}), "has format 99.* upgrade"),
        (lambda document: json.dumps(document | {"time_unit": 3}), "damaged results: time_unit"),
        (lambda document: json.dumps(document).replace("mean_wait", "x"), "overall: lacks mean_wait"),
    ],
)
def test_damaged_results_are_refused(tmp_path, damage, message):
    (tmp_path / "results.json").write_text(damage(skillsim.simulate(SCENARIO).to_dict()))
    with pytest.raises(InputError, match=rf"results\.json: .*{message}"):
        load_results(tmp_path)


def test_a_folder_replaces_its_own_files_and_leaves_all_others(tmp_path):
    ResultsFolder(tmp_path).write({"a.png": b"1", "old.svg": b"1", "edited.svg": b"1"})
    (tmp_path / "edited.svg").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine")
    ResultsFolder(tmp_path).write({"a.png": b"2"}, remove_others=True)
    left = {file.name: file.read_text() for file in tmp_path.iterdir() if file.suffix != ".json"}
    assert left == {"a.png": "2", "edited.svg": "mine", "notes.txt": "mine"}


@pytest.mark.parametrize("name", ["ours.png", "new.png", "skillsim-files.json"])
def test_a_folder_never_overwrites_what_a_user_wrote_or_changed(tmp_path, name):
    ResultsFolder(tmp_path).write({"ours.png": b"1"})
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}: skillsim did not write this file"):
        ResultsFolder(tmp_path).write({"other.png": b"2", "ours.png": b"2", "new.png": b"2"})
    assert (tmp_path / name).read_text() == "mine"
    assert not (tmp_path / "other.png").exists()


def test_a_folder_does_not_write_through_a_link(tmp_path):
    (tmp_path / "a.png").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="did not write"):
        ResultsFolder(tmp_path).write({"a.png": b"1"})


def test_a_calls_file_has_a_row_for_each_call(tmp_path):
    for _ in range(2):  # its own earlier file may be replaced
        skillsim.simulate(SCENARIO, reps=1, calls=tmp_path / "calls.csv")
    assert (tmp_path / "calls.csv").read_text().splitlines() == [
        "policy,replication,call,type,arrival,start,end,pool,outcome,payoff",
        "fcfs-alis,0,0,a,1.0,1.0,6.0,p,served,1.0",
        "fcfs-alis,0,1,a,2.0,,3.0,,abandoned,0.0",
    ]


def test_parquet_and_csv_hold_the_same_even_if_a_replication_has_no_calls(tmp_path):
    for name in ("calls.csv", "calls.parquet", "calls.parquet"):
        results = skillsim.benchmark(one_queue(0.01, 1), ["greedy", "random"], reps=12, calls=tmp_path / name)
    assert 0 in results.replications.arrived.tolist()
    from_csv, from_parquet = pd.read_csv(tmp_path / "calls.csv"), pd.read_parquet(tmp_path / "calls.parquet")
    assert len(from_csv) == results.replications.arrived.sum()
    pd.testing.assert_frame_equal(from_csv, from_parquet, check_dtype=False)


def test_a_name_does_not_become_a_formula(tmp_path):
    scenario = center({"=1+1": calls([1])}, {"@p": pool(**{"=1+1": 1})})
    skillsim.simulate(scenario, reps=1, calls=tmp_path / "calls.csv")
    assert pd.read_csv(tmp_path / "calls.csv").loc[0, ["type", "pool"]].tolist() == ["'=1+1", "'@p"]


@pytest.mark.parametrize("name", ["log.csv", "log.parquet", "log.txt"])
def test_a_calls_file_replaces_nothing_else(tmp_path, name):
    (tmp_path / name).write_text("my,own\n")
    with pytest.raises(InputError, match=name):
        skillsim.simulate(SCENARIO, calls=tmp_path / name)
    assert (tmp_path / name).read_text() == "my,own\n"


def test_a_failed_run_leaves_the_earlier_calls_file(tmp_path):
    class Broken(TablePolicy):
        def plan(self, view):
            raise RuntimeError

    skillsim.simulate(SCENARIO, calls=tmp_path / "calls.csv")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError):
        skillsim.simulate(SCENARIO, Broken, calls=tmp_path / "calls.csv")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["calls.csv", "calls.parquet", None])
def test_a_policy_that_fails_later_leaves_no_rows(tmp_path, name):
    runs = iter(range(2))

    class Tiring(TablePolicy):
        def plan(self, view):
            return skillsim.Ranked(next(runs))

    with pytest.raises(skillsim.PolicyError) as failed:
        skillsim.benchmark(SCENARIO, [Tiring, "greedy"], reps=3, calls=not name or tmp_path / name)
    read = pd.read_csv if name == "calls.csv" else pd.read_parquet
    table = read(tmp_path / name) if name else failed.value.results.calls
    assert (table.policy.tolist(), table.replication.tolist()) == (["greedy"] * 6, [0, 0, 1, 1, 2, 2])
