"""Each fault is named by table, row and field, by `check` and by `run` alike."""

import shutil

import pandas as pd
import pytest
from support import ROOT, cli, example, with_csv

import hydroapp
from hydroapp.files.document import examples

FAULTS = {
    "loop": (
        "hydro.csv",
        "0.84,26.4,",
        "0.84,26.4,Cañaveral",
        "hydro, row 3 (Río Lindo), turbine_to: the river runs in a loop",
    ),
    "unknown plant": (
        "hydro.csv",
        "22.4,Río Lindo",
        "22.4,Río Linda",
        "hydro, row 2 (Cañaveral), turbine_to: there is no hydro plant 'Río Linda'; did you mean",
    ),
    "storage": (
        "hydro.csv",
        "1527.5",
        "2000",
        "hydro, row 2 (Cañaveral), initial_storage: 2000 hm3 is outside",
    ),
    "missing month": (
        "demand.csv",
        "2010-03-01,659.6\n",
        "",
        "demand, row 2, time: no value for 2010-03",
    ),
    "blank month": ("demand.csv", "659.6", "", "demand, row 3, demand: no value for 2010-03"),
    "unit": (
        "hydro.csv",
        "max_turbine [m3/s]",
        "max_turbine [gallons]",
        "hydro, max_turbine: unknown unit 'gallons'",
    ),
    "no unit": (
        "thermal.csv",
        "capacity [MW]",
        "capacity",
        "thermal, capacity: the header has no unit",
    ),
    "currency": ("thermal.csv", "USD/MWh", "EUR/MWh", "thermal, cost: unknown unit 'EUR/MWh'"),
    "column": (
        "hydro.csv",
        "turbine_to",
        "turbin_to",
        "hydro, turbin_to: unknown column; did you mean 'turbine_to'",
    ),
    "text": (
        "thermal.csv",
        "Emce2,55",
        "Emce2,lots",
        "thermal, row 3 (Emce2), capacity: 'lots' is not a number",
    ),
    "negative": (
        "thermal.csv",
        "Emce2,55",
        "Emce2,-55",
        "thermal, row 3 (Emce2), capacity: cannot be negative",
    ),
    "twice": (
        "hydro.csv",
        "Nacaome,",
        "Níspero,",
        "hydro, row 5 (Níspero), name: another row has this name",
    ),
    "date": ("demand.csv", "2010-03-01", "2010-13-01", "demand, row 3, time:"),
    "option": (
        "project.toml",
        'method = "lagrangian"',
        'metod = "lagrangian"',
        "study strategic, metod: a price-maker study has no such option; did you mean 'method'",
    ),
    "value": (
        "project.toml",
        "stages = 24",
        "stages = 0",
        "study strategic, stages: '0' should be greater",
    ),
    "scenario": (
        "project.toml",
        '"Medium"',
        '"Mediun"',
        "study strategic, scenario: the inflows have no scenario 'Mediun'",
    ),
    "owner": (
        "project.toml",
        '"Producer 2"',
        '"Producer 3"',
        "study strategic, owners: nobody is called 'Producer 3'",
    ),
    "syntax": ("project.toml", "stages = 24", "stages = ", "project.toml:"),
    "newer": ("project.toml", "format = 1", "format = 99", "needs a newer HydroApp"),
    "no deficit": (
        "deficit.csv",
        "100,1000\n",
        "",
        "deficit, cost: the rivals cannot meet demand in 2010-01",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(tmp_path, fault):
    name, old, new, expected = FAULTS[fault]
    folder = shutil.copytree(ROOT / "projects" / "honduras", tmp_path / "p")
    text = (folder / name).read_text(encoding="utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
    for result in (cli("check", folder), cli("run", folder, "strategic")):
        assert result.exit_code == 1
        assert expected in result.output


@pytest.mark.parametrize("name", examples())
def test_the_examples_have_no_errors(name):
    assert not [problem for problem in hydroapp.check(example(name)) if problem.is_error]


def test_warnings_do_not_stop_a_run():
    hydro = "name,productivity [kWh/m3],max_turbine [m3/s]\nLake,278,200\nPond,1,0"
    project = with_csv(example("three-stages"), hydro=hydro)
    warnings = {(p.subject, p.field) for p in hydroapp.check(project) if not p.is_error}
    assert {("Lake", "productivity"), ("Pond", "max_turbine")} <= warnings
    assert hydroapp.run(project, "least-cost").figures["objective"] == pytest.approx(15_000)


def test_a_turbine_curve_must_be_concave():
    project = with_csv(
        example("three-stages"),
        turbine_curves="plant,flow [m3/s],power [MW]\nLake,10,5\nLake,20,30",
    )
    assert [(p.table, p.row, p.field) for p in hydroapp.check(project)] == [
        ("turbine_curves", 2, "power")
    ]


def test_an_edit_through_python_leaves_the_original_alone():
    project = example("honduras")
    frame = project.table("thermal")
    frame.loc[0, "capacity [MW]"] = 1.0
    assert project.with_table("thermal", frame) != project == hydroapp.load("honduras")
    with pytest.raises(hydroapp.InputError, match="did you mean 'thermal'"):
        project.with_table("termal", pd.DataFrame())
