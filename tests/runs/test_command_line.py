import json
import subprocess
import sys

import pytest
from support import cli

import hydroapp
from hydroapp.cli import batch, expand_wildcards
from hydroapp.files.document import Document


@pytest.fixture
def file(tmp_path):
    assert cli("convert", "three-stages", tmp_path / "p.hydro").exit_code == 0
    return tmp_path / "p.hydro"


def test_json_is_alone_on_standard_output_and_qt_is_not_loaded():
    script = (
        "import sys, hydroapp.cli as c\ntry: c.main()\nfinally: assert 'PySide6' not in sys.modules"
    )
    arguments = [
        "run",
        "two-periods",
        "strategic",
        "--set",
        "method=concave-hull",
        "--set",
        'owners=["Hydro"]',
        "--json",
    ]
    output = json.loads(
        subprocess.run(
            [sys.executable, "-c", script, *arguments], capture_output=True, check=True
        ).stdout
    )
    assert {"status", "seconds", "figures", "tables"} <= output.keys()
    assert output["figures"]["upper_bound"] == pytest.approx(44_625)
    assert output["tables"]["sales"][1] | {"time": None} == {
        "stage": 2, "time": None, "block": "All hours", "output_mwh": pytest.approx(100),
        "price": 300, "revenue": pytest.approx(30_000), "fuel_cost": 0,
    }  # fmt: skip


def test_a_run_changes_the_file_only_with_save(file):
    before = file.read_bytes()
    assert cli("run", file, "least-cost").exit_code == 0
    assert file.read_bytes() == before
    for changes in ("iterations=1", "stages=2"):
        assert cli("run", file, "least-cost", "--save", "--set", changes).exit_code == 0
    assert "least-cost · stages 2" in cli("runs", file).output
    compared = json.loads(cli("show", file, 1, 2, "--json").stdout)
    assert {
        "run": "least-cost · stages 2",
        "input": "study least-cost, stages",
        "in_the_first": "3",
        "in_this_run": "2",
    } in compared["tables"]["differences"]
    resumed = json.loads(cli("run", file, "least-cost", "--resume", 1, "--json").stdout)
    assert resumed["figures"]["lower_bound"] == pytest.approx(25_000 / 3)
    assert "stages 2" not in cli("runs", file, "--delete", 2).output


def test_a_crash_leaves_a_checkpoint_to_resume_from(file, monkeypatch):
    monkeypatch.setattr(batch, "CHECKPOINT_EVERY", 0.0)
    with monkeypatch.context() as crash:
        crash.setattr("hydroapp.studies.least_cost.method.assemble", lambda *_: sys.exit(9))
        assert cli("run", file, "least-cost", "--save", "--set", "iterations=2").exit_code == 9
    with Document.open(file) as document:
        assert [run.status for run in document.runs()] == ["interrupted"]
    bounds = json.loads(cli("run", file, "least-cost", "--resume", 1, "--json").stdout)["tables"][
        "bounds"
    ]
    assert [row["iteration"] for row in bounds[:3]] == [1, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "hondura", "strategic"], "did you mean 'honduras'"),
        (["run", "honduras", "strategi"], "did you mean 'strategic'"),
        (["run", "honduras", "strategic", "--set", "stages"], "KEY=VALUE"),
        (
            ["run", "honduras", "strategic", "--set", "stages=many"],
            "stages: 'many' should be a valid integer",
        ),
        (["run", "honduras", "strategic", "--set", "start=2010"], "should be a date"),
        (["run", "honduras", "strategic", "--set", "stages=25"], "no value for 2012-01"),
        (["run", "honduras", "stochastic", "--set", "method=monolith"], "needs known inflows"),
        (["run", "honduras", "strategic", "--save"], "only a .hydro file"),
        (["show", "honduras", "1"], "no run 1"),
        (["model", "honduras", "stochastic", "x.lp"], "needs known inflows"),
        (["nowhere.hydro"], "no project or example"),
    ],
)
def test_bad_input_ends_with_a_message(arguments, message):
    result = cli(*arguments)
    assert (result.exit_code, message in result.stderr) == (1, True), result.output


def test_convert_does_not_replace_unasked(file):
    assert "--force" in cli("convert", "honduras", file).output
    assert hydroapp.load(file).name == "Three stages"


def test_only_stars_and_question_marks_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("Plan 2.hydro", "Plan [v2].hydro", "b.csv", "a.csv"):
        (tmp_path / name).touch()
    given = ["Plan [v2].hydro", "*.csv", "Plan [v?].hydro", "x*", "$HOME"]
    assert expand_wildcards(given) == [given[0], "a.csv", "b.csv", given[0], "x*", "$HOME"]
