import json
from dataclasses import replace

import pytest
from support import cli, example, with_csv

import hydroapp
from hydroapp.editing import edits
from hydroapp.editing.differences import differences, take_over
from hydroapp.runs import sweeps
from hydroapp.runs.comparison import Compared, compare
from hydroapp.runs.execute import execute, freeze
from hydroapp.runs.staleness import changes_since
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import put_layout


def with_variant(project, *rows):
    return with_csv(
        project, variants="\n".join(["name,change,of,level [%]", *(f"v,{row}" for row in rows)])
    )


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        (["thermal cost,,120"], 1.2 * 25_000 / 3),
        (["outage,Lake,"], 150 * 300),
        (["initial filling,,0", "inflow,Lake,0"], 150 * 300),
        (["demand,,0"], 0),
    ],
)
def test_a_variant_changes_the_run_and_not_the_project(rows, cost):
    project = with_variant(example("three-stages"), *rows)
    assert hydroapp.run(project, "least-cost", variant="v").figures["objective"] == pytest.approx(
        cost
    )
    assert hydroapp.run(project, "least-cost").figures["objective"] == pytest.approx(25_000 / 3)


def test_merged_owners_act_as_one():
    project = with_variant(example("duopoly-1"), "merge owners,Producer 1; Producer 2,")
    merged = hydroapp.run(project, "merged", owners=["Producer 2"], variant="v")
    assert merged.figures["objective"] == pytest.approx(220 * 225)


def test_a_faulty_variant_stops_only_the_runs_that_use_it():
    project = with_variant(example("three-stages"), "outage,Lak,")
    assert not any(problem.is_error for problem in hydroapp.check(project))
    with pytest.raises(
        hydroapp.InputError, match=r"variants, row 1 \(v\), of: nothing is called 'Lak'"
    ):
        hydroapp.run(project, "least-cost", variant="v")


def test_a_sweep_gives_steegers_table_of_bounds():
    result = cli(
        "sweep",
        "nicaragua",
        "strategic",
        "--over",
        "method=lagrangian,concave-hull",
        "--over",
        "scenario",
        "--json",
    )
    rows = json.loads(result.stdout)["tables"]["bounds"]
    assert [row["scenario"] for row in rows] == [
        "Low",
        "Medium-Low",
        "Medium",
        "Medium-High",
        "High",
    ]
    assert rows[0]["concave-hull: upper bound"] == pytest.approx(102.6036e6, abs=100)
    assert all(row["lagrangian: upper bound"] < row["concave-hull: upper bound"] for row in rows)


def test_market_power_by_hand():
    """At least cost all 351 MW of hydro run, at 140. The firm sells 220 MW, at 225."""
    output = json.loads(cli("market-power", "duopoly-1", "merged", "--json").stdout)
    figures = output["figures"]
    assert figures["mark_up"] == pytest.approx(225 / 140 - 1)
    assert figures["withheld_mwh"] == pytest.approx(131)
    assert figures["consumer_cost"] == pytest.approx(520 * 85)
    assert figures["strategic_hhi"] == pytest.approx(1e4 * (220**2 + 300**2) / 520**2)
    assert figures["pivotal_stages"] == 0
    profits = {row["owner"]: row["least_cost_profit"] for row in output["tables"]["owners"]}
    assert (profits["Producer 1"], profits["Producer 2"]) == pytest.approx((151 * 140, 200 * 140))


def test_a_run_is_marked_with_what_has_changed_and_only_that():
    project = example("honduras")
    inputs = freeze(project, "strategic", {"scenario": "Low"})
    cosmetic = put_layout(replace(project, name="Other"), {"El Cajón": (1.0, 2.0)}).with_study(
        "least-cost", stages=3
    )
    assert changes_since(inputs, ["scenario"], cosmetic) == []
    edited = edits.set_cells(project, "thermal", {(2, "cost"): 99.0}).with_study(
        "strategic", stages=12
    )
    assert changes_since(inputs, ["scenario"], edited) == [
        "study strategic, stages: 24 → 12",
        "thermal, Emce2, cost: 80.125 USD/MWh → 99 USD/MWh",
    ]


def colleagues_version():
    project = edits.set_cells(
        example("honduras"),
        "thermal",
        {(2, "cost"): 99.0, (9, "name"): "New", (9, "capacity"): 5.0},
    )
    project = edits.set_cells(
        edits.delete_rows(project, "hydro", {4}), "demand", {(3, "demand"): 1.0}
    )
    return project.with_study("strategic", stages=12).with_study("new", kind="least-cost")


def test_taking_over_every_difference_gives_the_other_project():
    for ours, theirs in (
        (example("honduras"), colleagues_version()),
        (example("nicaragua"), example("honduras")),
    ):
        assert differences(take_over(ours, differences(ours, theirs)), theirs) == []


def test_one_difference_can_be_taken_over(tmp_path):
    hydroapp.save(example("honduras"), ours := tmp_path / "ours.hydro")
    hydroapp.save(colleagues_version(), theirs := tmp_path / "theirs.hydro")
    line = next(line for line in cli("diff", ours, theirs).output.splitlines() if "Emce2" in line)
    assert cli("diff", ours, theirs, "--take", line.split()[0]).exit_code == 0
    assert hydroapp.load(ours) == edits.set_cells(
        example("honduras"), "thermal", {(2, "cost"): 99.0}
    )


def test_market_power_is_not_confused_with_congestion():
    project = with_csv(
        example("duopoly-1"),
        hydro="name,owner,area,productivity [MW/(m3/s)],max_turbine [m3/s]\nLake 1,Us,North,1,10",
        inflows="time,Lake 1 [m3/s]\n2010-01-01,10",
        thermal="name,area,capacity [MW],cost [USD/MWh]\nCheap,North,500,10\nDear,South,500,100",
        demand="time,North [MW],South [MW]\n2010-01-01,100,100",
        links="from,to,capacity [MW]\nNorth,South,1",
    ).with_study("merged", owners=["Us"])
    plans = sweeps.with_twin(project, "merged")
    runs = [Compared(p.name, p.inputs, execute(p.inputs, p.study, Monitor())) for p in plans]
    assert compare(runs).figures["mark_up"].value == pytest.approx(0)
