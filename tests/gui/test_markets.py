"""Price states, bids and rounds in the window."""

import numpy as np
import pytest
from gui.planner import traces
from studies.test_equilibrium_range import TWO_PRICES
from studies.test_market_equilibrium import RANDOM, rivers
from studies.test_price_taker import two_hours

from hydroapp.gui.studies.remedies import remedy_dialog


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


def test_the_planner_switches_between_equilibria(planner):
    planner.open(TWO_PRICES.project())
    page = planner.run("e")
    tab = show(planner, page, "equilibria")
    assert not tab.switch.isEnabled()
    tab.choice.setCurrentIndex(tab.choice.count() - 1)
    chosen = traces(tab.prices)[tab.choice.currentText()].y[::2]
    assert np.average(chosen, weights=TWO_PRICES.demand) == pytest.approx(110.06, abs=0.01)
    planner.click(tab.switch)
    runs = planner.session.runs
    planner.wait(lambda: len(runs.entries) == 2 and not runs.active)
    assert runs.result(runs.entries[1]).findings.sheets["prices"].table.frame[
        "equilibrium"
    ].tolist() == pytest.approx(chosen)


def test_one_dialog_sweeps_a_remedy(planner):
    project = TWO_PRICES.project().with_study("e", starts=1)
    plans = []
    dialog = remedy_dialog(planner.window, project, "e", plans.extend)
    dialog.fields["Remedy"].setCurrentText("Split a firm")
    dialog.fields["Of"].setCurrentText("F2")
    dialog.fields["Levels"].setText("2.5")
    dialog.accept()
    assert "whole parts" in dialog.error.text()
    dialog.fields["Levels"].setText("2; 3")
    dialog.accept()
    options = plans[0].inputs.studies["e"]
    assert (options["remedy"], options["split_owner"], options["remedy_levels"]) == (
        "split",
        "F2",
        [2, 3],
    )
