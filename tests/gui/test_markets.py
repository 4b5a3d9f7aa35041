"""Price states, bids and rounds in the window."""

import numpy as np
import pytest
from gui.planner import traces
from studies.test_market_equilibrium import RANDOM, rivers
from studies.test_price_taker import two_hours


def show(planner, page, name):
    view = page.views[name]
    planner.click(bar := page.tabs.tabBar(), bar.tabRect(page.tabs.indexOf(view)).center())
    return view


def test_a_price_takers_chain_water_values_and_bids(planner):
    project = two_hours([10, 10, 50, 50], [20, 80, 80, 80])
    planner.open(project.with_study("s", price_states=2, price_points=[0, 45, 55, 85]))
    page = planner.run("s")
    states = show(planner, page, "price_states")
    assert traces(states.chain)["State 2"].y.tolist() == [50, 80]
    values = show(planner, page, "water_values")
    assert [traces(values.curves)[f"State {n}"].y[5] for n in "12"] == pytest.approx([50, 80])
    bids = show(planner, page, "bid_curves")
    first = bids.matrix.source.table.frame.iloc[0, 1:].tolist()
    assert first in ([0, 0, 10, 10], [0, 0, 0, 10])
    assert traces(bids.curves)["All hours"].x[1::2].tolist() == first


def test_an_equilibriums_rounds_and_each_agents_bids(planner):
    options = RANDOM | {"stages": 2, "bids": "quantity", "start": "2030-01-01"}
    planner.open(rivers().with_study("e", kind="market-equilibrium", **options))
    page = planner.run("e")
    tables = planner.session.runs.result(page.entry).findings.sheets
    rounds = show(planner, page, "rounds")
    regret = tables["rounds"].table.frame.query("owner == 'A'")["regret"].clip(lower=1e-4)
    assert traces(rounds.regret)["A"].y == pytest.approx(np.log10(100 * regret))
    least = tables["prices"].table.frame["least_cost"]
    assert traces(rounds.prices)["Least cost"].y[::2] == pytest.approx(least)
    assert set(traces(show(planner, page, "bid_curves").curves)) == {"A", "B"}
