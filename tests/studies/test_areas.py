"""Results by area, against answers derived by hand; and how a large system opens on them."""

import json

import pytest
from large_system import large_system
from support import cli

import hydroapp
from hydroapp.files.report import report_html
from hydroapp.gui.results.printing import pictures_of


@pytest.fixture(scope="module")
def result():
    return hydroapp.run(large_system(), "plan")


def rows(result, table, *columns):
    return result.tables[table][list(columns)].to_numpy().tolist()


def near(expected):
    return [pytest.approx(row, abs=1e-6) for row in expected]


def test_water_counts_where_it_lies_with_all_that_it_yields_below(result):
    # Upper's 5 hm3 of 10 give 1,000 MWh each there, and 500 more at Lower, in the South.
    columns = (
        "area",
        "max_stored_mwh",
        "initial_filling",
        "final_filling",
        "inflow_mwh",
        "hydro_mwh",
    )
    assert rows(result, "areas", *columns) == near(
        [
            ["All areas", 17_000, 0.5, 0, 1500 + 500, 10_500],
            ["North", 15_000, 0.5, 0, 1500, 6000],
            ["South", 2000, 0.5, 0, 500, 4500],
        ]
    )


def test_an_areas_supply_adds_up_to_its_demand(result):
    supply = result.tables["area_supply"].groupby(["area", "source"])["energy_mwh"].sum()
    assert supply["North"].to_dict() == pytest.approx(
        {"Hydro": 6000, "Thermal": 0, "Imports": 0, "Exports": -5000}
    )
    assert supply["South"].to_dict() == pytest.approx(
        {"Hydro": 4500, "Thermal": 10_500, "Imports": 5000, "Exports": 0}
    )
    assert supply["All areas"].sum() == pytest.approx(21_000)
    flows = result.tables["exchanges"].groupby("route")["net_flow_mw"].mean()
    assert flows.to_dict() == pytest.approx({"North → South": 25})


def test_an_areas_water_value_is_per_mwh_of_its_store(result):
    assert rows(result, "area_water_values_today", "area", "water_value_per_mwh") == near(
        [["All areas", 50], ["North", 50], ["South", 50]]
    )


def test_a_large_system_opens_on_areas_and_keeps_its_other_charts(result):
    found = result._findings
    assert "Stored energy goes from 50 % to 0 % of 17,000 MWh." in result.summary
    assert not [chart for chart in found.overview if "plant" in (chart.by, chart.pick)]
    pictures = pictures_of(result._inputs, found)
    assert pictures["Turbined and spilled: Lower"]().traces and pictures["Spill"]().traces
    page = report_html("Plan", result._inputs, found, [])
    assert "Water values of North" in page and "The 15 plants that generate most, of 42" in page


def test_the_command_line_prints_the_areas_of_a_large_system_only(tmp_path):
    for creeks in (0, 40):
        hydroapp.save(large_system(creeks), path := tmp_path / f"{creeks}.hydro")
        text = cli("run", path, "plan", "--set", "table_effort=0").stdout
        assert ("Max stored [GWh]" in text) == bool(creeks)
    tables = json.loads(cli("run", tmp_path / "0.hydro", "plan", "--json").stdout)["tables"]
    assert tables["by_area"][0]["area"] == "North"


def test_pooled_areas_still_store_their_own_energy():
    pooled = hydroapp.run(large_system(), "plan", pool_areas=True, table_effort=0)
    assert rows(pooled, "areas", "max_stored_mwh") == near([[17_000], [15_000], [2000]])
    assert set(pooled.tables["area_supply"]["area"]) == {"All areas"}
