"""Arcs are made and cut, and the river stays whole and free of loops."""

import pytest
from editing.test_references import cells, deleted
from editing.valley import valley

from hydroapp.base.problems import InputError
from hydroapp.editing import edits, routing
from hydroapp.network.topology import ArcKind, routes_of


def arcs(project):
    return {(route.kind, route.source, route.target) for route in routes_of(project)}


@pytest.mark.parametrize(
    ("gone", "new"),
    [
        (["Fork"], {("turbine", "East", "Pool"), ("turbine", "West", "Pool")}),
        (["Fork", "Pool"], {("turbine", "East", "Weir"), ("pump", "Weir", "Tarn")}),
        (["Pool"], {("waterway", "Fork", "Weir"), ("turbine", "Tarn", "Weir")}),
        (["Lake"], {("waterway", "Brook", "East")}),
        (["Weir"], {("waterway", "Fork", ""), ("bypass", "Pool", ""), ("spillway", "Lake", "")}),
    ],
)
def test_the_river_closes_up_around_deleted_nodes(gone, new):
    assert new <= arcs(deleted(valley(), "hydro", *gone))


def test_a_plant_draws_from_the_reservoir_above_a_deleted_one():
    project = edits.set_cells(valley(), "hydro", {(0, "draws_from"): "Brook"})
    assert ("headrace", "Brook", "East") in arcs(deleted(project, "hydro", "Lake"))


@pytest.mark.parametrize(
    ("table", "cell", "name"),
    [
        ("hydro", (7, "turbine_to"), "Lake"),
        ("hydro", (7, "spill_to"), "Brook"),
        ("hydro", (5, "draws_from"), "Pool"),
        ("waterways", (1, "to"), "Lake"),
        ("waterways", (0, "from"), "Weir"),
        ("stations", (0, "bypass_to"), "Tarn"),
    ],
)
def test_a_loop_is_refused_along_any_route(table, cell, name):
    with pytest.raises(InputError, match=f"Water cannot flow in a loop: .*{name} → "):
        edits.set_cells(valley(), table, {cell: name})


def test_a_pump_may_close_a_loop():
    project = routing.connect(valley(), ArcKind.PUMP, "Weir", "Pool")
    assert {("pump", "Weir", "Pool"), ("turbine", "Pool", "Weir")} <= arcs(project)
    assert cells(project, "hydro", "pump_energy")[6] == pytest.approx(0.3 / 0.75)
    lift = {(7, "productivity"): -1.0, (7, "turbine_to"): "Lake"}
    project = edits.set_cells(valley(), "hydro", lift)
    assert ("pump", "Weir", "Lake") in arcs(project)
    with pytest.raises(InputError, match="loop"):
        edits.set_cells(project, "hydro", {(7, "productivity"): 1.0})
    assert ("turbine", "Pool", "") in arcs(deleted(project, "hydro", "Weir"))  # and not uphill


def test_every_arc_between_two_nodes_can_be_cut():
    for route in routes_of(valley()):
        if route.target or route.kind == ArcKind.WITHDRAWAL:
            arc = route.kind, route.source, route.target
            assert arc not in arcs(routing.disconnect(valley(), route))


def test_a_plant_that_becomes_an_intake_keeps_only_its_way_down():
    project = routing.set_kind(valley(), 5, "intake")
    assert {arc for arc in arcs(project) if "Tarn" in arc} == {("spillway", "Tarn", "Pool")}
    row = project.table("hydro").iloc[5].replace("", None).dropna()
    assert row.index.tolist() == ["name", "owner", "area", "spill_to", "kind"]
