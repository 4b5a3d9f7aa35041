import numpy as np
import pytest
from oracle import Case, optimum
from support import seeds

import hydroapp
from hydroapp.solver.sddp import problem

BLOCKS = [(0.25, 1.3), (0.75, 0.9)]
MODELS = {
    "fixed": {"inflow_model": "fixed"},
    "independent": {"inflow_model": "independent"},
    "par": {"inflow_model": "par", "par_order": 2, "openings": 3},
    "risk": {"inflow_model": "independent", "risk_weight": 0.6, "risk_tail": 0.4},
    "par and risk": {
        "inflow_model": "par",
        "par_order": 1,
        "openings": 3,
        "risk_weight": 0.5,
        "risk_tail": 0.5,
    },
}


def case_for(seed, model, **changes):
    years = 12 if "par" in model else 3
    extras = {"blocks": BLOCKS, "discount": 2.0} if seed % 2 else {}
    return Case.random(seed, years=years, **extras | changes)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_least_cost_finds_the_optimum(seed, model):
    case = case_for(seed, model, stages=4)
    project = case.project(kind="least-cost", simulations=5, **MODELS[model])
    result, best = hydroapp.run(project, "s", table_effort=0), optimum(case, project)
    assert result.status == "converged"
    assert result.figures["lower_bound"] == pytest.approx(best, rel=2e-6, abs=0.01)
    assert result.figures["upper_bound"] == pytest.approx(best, rel=2e-6, abs=0.01)


@pytest.mark.parametrize("model", ["independent", "par", "par and risk"])
@pytest.mark.parametrize("seed", range(3))
def test_shared_planes_and_sampling_agree_with_the_tree(seed, model, monkeypatch):
    """The way that large trees are solved, on trees small enough to check."""
    monkeypatch.setattr(problem, "SMALL_TREE", 0)
    case = case_for(seed, model, stages=4)
    project = case.project(kind="least-cost", gap=0, stall=1e-7, simulations=150, **MODELS[model])
    figures, best = hydroapp.run(project, "s", table_effort=0).figures, optimum(case, project)
    assert best * (1 - 1e-3) <= figures["lower_bound"] <= best * (1 + 1e-7)
    if "risk" in model:
        assert "upper_bound" not in figures
    else:
        assert best * (1 - 1e-7) - 2 * figures["margin"] <= figures["objective"] <= 1.01 * best


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_the_price_makers_bounds_enclose_the_optimum(seed, model):
    case = case_for(
        seed,
        model,
        stages=3 if model == "fixed" else 2,
        own=seed // 2,
        contract=(2000.0 * seed, 60.0),
    )
    shortfall = ("price-cap", "obligation")[seed % 2]
    project = case.project(kind="price-maker", shortfall=shortfall, simulations=5, **MODELS[model])
    figures, best = hydroapp.run(project, "s", table_effort=0).figures, optimum(case, project)
    assert figures["lower_bound"] - 1e-3 <= best <= figures["upper_bound"] + 1e-3
    assert figures["lower_bound"] >= best - 0.1 * abs(best)


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_every_method_on_a_random_cascade(seed):
    case = case_for(
        seed,
        "fixed",
        plants=2 + seed % 4,
        stages=5,
        own=seed % 3,
        contract=(1500.0 * (seed % 4), 70.0),
    )
    project = case.project(kind="price-maker", shortfall=("price-cap", "obligation")[seed // 6])
    best = optimum(case, project)
    methods = [
        "monolith",
        "lagrangian",
        "concave-hull",
        "lp-relaxation",
        *["subgradient"] * (seed in (0, 8)),
    ]
    results = {
        m: hydroapp.run(project, "s", method=m, iterations=3 if m == "subgradient" else None)
        for m in methods
    }
    slack = 1e-6 * abs(best)
    bounds = {method: result.figures["upper_bound"] for method, result in results.items()}
    assert results["monolith"].figures["objective"] == pytest.approx(best, rel=1e-6)
    assert bounds["lagrangian"] <= bounds["concave-hull"] + slack
    assert bounds["concave-hull"] == pytest.approx(bounds["lp-relaxation"], rel=1e-6)
    for result in results.values():
        assert result.figures["objective"] - slack <= best <= result.figures["upper_bound"] + slack
        assert_water_balances(case, result.tables["hydro"])
        sales, owners = result.tables["sales"], result.tables["owners"].query("owner == 'Firm'")
        discount = (1 + case.discount) ** (-100 / 8760 * (owners["stage"] - 1))
        assert owners["profit"] @ discount == pytest.approx(result.figures["objective"], rel=1e-6)
        assert owners["generation_mwh"].sum() == pytest.approx(sales["output_mwh"].sum())
        assert result.tables["supply"]["energy_mwh"].sum() == pytest.approx(case.demand.sum())


def assert_water_balances(case, hydro):
    storage, turbined, spilled = (
        hydro[f"{name}_hm3"].to_numpy().reshape(len(case.demand), -1)
        for name in ("storage", "turbined", "spilled")
    )
    routes = np.eye(len(case.storage) + 1)[:, :-1]
    arriving = turbined @ routes[case.turbine_to] + spilled @ routes[case.spill_to]
    change = np.diff(np.vstack([case.initial, storage]), axis=0)
    assert change == pytest.approx(
        case.record[: len(storage)] + arriving - turbined - spilled, abs=1e-5
    )
    assert (turbined <= case.turbine + 1e-6).all()
    assert (storage <= case.storage + 1e-6).all()
