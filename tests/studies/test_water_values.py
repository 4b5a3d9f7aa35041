"""The table of water values, against the slopes of an independent model of the whole tree."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import HOURS, Case, optimum
from pytest import approx
from support import example, with_csv

import hydroapp
from hydroapp.solver.sddp import slopes

_STEP = 1e-2


def two_sides(case, project, stage, storage, lake):
    """What one hm3 more saves, and one hm3 less costs, after a stage counted from 1."""

    def cost(change):
        initial = storage + change * (np.arange(len(storage)) == lake)
        later = replace(
            case,
            initial=initial,
            demand=case.demand[stage:],
            record=np.roll(case.record, -stage, 0),
        )
        return optimum(later, project) * (1 + case.discount) ** (-HOURS / 8760 * bool(stage))

    here = cost(0)
    more = (here - cost(_STEP)) / _STEP if storage[lake] < case.storage[lake] else -np.inf
    return more, (cost(-_STEP) - here) / _STEP if storage[lake] > 0 else np.inf


def misses(case, project, cells, storage_of):
    """By cell: how far it lies outside the true slopes, in money per hm3."""
    found = []
    for cell in cells.itertuples():
        lake, storage = int(cell.plant[1:]), storage_of(cell)
        storage[lake] = cell.storage_hm3
        low, high = two_sides(case, project, getattr(cell, "stage", 0), storage, lake)
        found.append(max(low - cell.water_value, cell.water_value - high, 0))
    return np.array(found)


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (1, {}),
        (2, {}),
        (3, {"inflow_model": "independent"}),
        (4, {"inflow_model": "independent", "risk_weight": 0.6, "risk_tail": 0.4}),
    ],
)
def test_every_cell_lies_between_the_true_slopes(seed, options):
    case = Case.random(seed, stages=3 if options else 5, discount=0.5)
    project = case.project(kind="least-cost", **options)
    tables = hydroapp.run(project, "s").tables
    plan = tables["hydro"].pivot(index="stage", columns="plant", values="storage_hm3")
    for name, storage_of in (
        ("water_values", lambda cell: cell.filling * case.storage),
        ("water_values_alone", lambda cell: plan.loc[cell.stage].to_numpy().copy()),
        ("water_values_today", lambda cell: case.initial.copy()),
    ):
        if (cells := tables.get(name)) is not None:
            assert cells["settled"].all() and not cells["error"].any()
            cells = cells[cells["stage"] < len(case.demand)] if "stage" in cells else cells
            cells = cells.sample(min(len(cells), 25), random_state=seed)
            assert (
                misses(case, project, cells, storage_of) <= 0.005 * cells["water_value"].abs() + 0.5
            ).all()


def test_passes_from_the_cells_reach_the_same_values_and_own_up_to_their_errors(monkeypatch):
    project = Case.random(5, stages=4, years=4).project(
        kind="least-cost", inflow_model="independent"
    )
    exact = hydroapp.run(project, "s").tables["water_values"]
    monkeypatch.setattr(slopes, "_EXACT_WORK", 0)
    found = hydroapp.run(project, "s").tables["water_values"]
    is_off = ~np.isclose(found["water_value"], exact["water_value"], rtol=0.02, atol=20)
    assert found["settled"].mean() > 0.8 and (is_off & (found["settled"] == 1)).mean() < 0.03

    hasty = hydroapp.run(project, "s", table_effort=0.001, iterations=2)
    early = hasty.tables["water_values"].query("stage < 4")
    assert not early["settled"].any() and early["error"].isna().all()
    assert "has not settled" in hasty.summary
    assert "Water value by filling" in [chart.title for chart in hasty._findings.charts]  # --chart
    assert any("Raise table_effort" in note for note in hasty.notes)
    assert "water_values" not in hydroapp.run(project, "s", table_effort=0).tables


def test_el_cajon_when_it_is_nearly_empty():
    cells = hydroapp.run(example("honduras"), "least-cost").tables["water_values"]
    cell = cells.query("stage == 12 and filling == 0.1 and plant == 'El Cajón'").iloc[0]
    assert (cell["water_value"], cell["water_value_per_mwh"]) == approx((116_670, 299.15), rel=1e-4)


def test_water_has_a_value_where_the_plan_never_goes():
    """The plan keeps both lakes so full that more is worth nothing. A hm3 gives 277.8 MWh at 50."""
    project = with_csv(
        hydroapp.Project(),
        hydro="""name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],turbine_to
            A,1.08,0.972,1,30,B
            B,1.08,0.972,1,100,""",
        inflows="""time,A [m3/s],B [m3/s]
            2030-01-01T00:00,10,50
            2030-01-01T01:00,0,10
            2030-01-01T02:00,20,30""",
        prices="""time,Area [USD/MWh]
            2030-01-01T00:00,50
            2030-01-01T01:00,50
            2030-01-01T02:00,60""",
    ).with_study("s", kind="price-taker", start="2030-01-01", step="hour", stages=3)
    cells = hydroapp.run(project, "s").tables["water_values"].query("stage == 1 and filling == 0.2")
    assert cells["water_value"].tolist() == approx([13_889] * 2, abs=1)


@pytest.mark.parametrize("options", [{}, {"polish": False}])
def test_a_price_makers_value_along_the_plan_is_the_tables(options):
    tables = hydroapp.run(example("honduras"), "strategic", stages=12, **options).tables
    plan = tables["storage"].query("plant == 'El Cajón' and 0.1 < filling < 0.9")
    curves = tables["water_values_alone"].query("plant == 'El Cajón'")
    assert len(plan) >= 5
    for row in plan.itertuples():
        curve = curves[curves["stage"] == row.stage]
        around = curve["water_value_per_mwh"][(curve["filling"] - row.filling).abs() <= 0.1]
        assert around.min() - 2 <= row.water_value_per_mwh <= around.max() + 2


def test_cuts_are_right_around_today_though_the_plan_moves_away():
    case = Case.random(7, stages=4)
    project = case.project(kind="least-cost")
    cuts = hydroapp.run(project, "s").tables["cuts"].query("stage == 1")
    lakes = np.flatnonzero(case.storage)
    planes = cuts[["intercept", *(f"storage:P{p}" for p in lakes)]].to_numpy()
    for change in (-0.1, 0, 0.03):
        storage = (case.initial + change * case.storage).clip(0, case.storage)
        later = replace(case, initial=storage, demand=case.demand[1:], record=case.record[1:])
        assert (planes @ np.r_[1, storage[lakes]]).max() == approx(
            optimum(later, project), rel=1e-4
        )


def test_each_path_can_be_had_as_a_table():
    case = Case.random(2, stages=3, years=4)
    project = case.project(kind="least-cost", inflow_model="independent", simulations=6)
    assert "by_path" not in hydroapp.run(project, "s").tables
    drawn = hydroapp.run(project, "s", by_path=True).tables
    means = drawn["by_path"].groupby(["stage", "plant"])["storage_hm3"].mean()
    assert means.to_numpy() == approx(drawn["hydro"]["storage_hm3"].to_numpy())
    assert len(drawn["prices_by_path"]) == 6 * 3

    years = hydroapp.run(project, "s", simulate_on="history").tables
    second = years["by_path"].query("scenario == '2001'")["inflow_hm3"]
    assert second.to_numpy() == approx(case.record[12:15].ravel())
    assert years["paths"]["scenario"].tolist() == ["2000", "2001", "2002", "2003"]
