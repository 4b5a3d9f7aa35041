"""From an empty project to next year's water values, and the page that shows them."""

import numpy as np
import pandas as pd
import pytest
from gui.planner import traces
from oracle import Case
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from hydroapp.files.report import report_html


def water_values(planner, page):
    tab = page.views["water_values"]
    planner.click(page.tabs.tabBar(), page.tabs.tabBar().tabRect(page.tabs.indexOf(tab)).center())
    return tab


def import_file(planner, page, path):
    def accept(wizard):
        planner.wait(lambda: not wizard.reader.pending and wizard.confirm.isEnabled())
        planner.click(wizard.confirm)

    planner.will_choose_file(path)
    planner.will_answer(accept)
    planner.click_button(planner.go("input", page), "Import…")


def test_from_an_empty_project_a_gauge_and_a_price_history(planner, tmp_path):
    """February always pays three times as much, and the lake can keep all its water until then."""
    days, months = (
        pd.date_range("2021-01-01", "2023-12-31"),
        pd.date_range("2012", periods=144, freq="MS"),
    )
    flow = np.random.default_rng(0).uniform(1, 2, len(months)).round(2)
    pd.DataFrame({"Date": months, "Lake [m3/s]": flow}).to_csv(tmp_path / "gauge.csv", index=False)
    in_february = (
        ((days.month == 1) & (days.day > 24))
        | (days.month == 2)
        | ((days.month == 3) & (days.day < 7))
    )
    spot = pd.DataFrame({"Date": days, "Spot [USD/MWh]": np.where(in_february, 90, 30)})
    spot.to_csv(tmp_path / "spot.csv", index=False)

    def start_empty(dialog):
        dialog.fields["Start with"].setCurrentIndex(1)
        planner.fill(dialog.fields["Start"], "2031-01-01")
        planner.click(dialog.confirm)

    planner.will_answer(start_empty)
    planner.press("Ctrl+N")
    river = planner.go("input", "river")
    planner.click(river.add_reservoir)
    planner.type("Lake\n")
    sizes = {"max_storage": 200, "initial_storage": 60, "productivity": 1, "max_turbine": 500}
    for name, value in sizes.items():
        planner.fill(river.inspector.fields[name], str(value))
    import_file(planner, "inflows", tmp_path / "gauge.csv")
    import_file(planner, "prices", tmp_path / "spot.csv")
    planner.will_answer("Make")
    planner.click_button(planner.page, "Make scenarios…")
    assert planner.project.table("prices")["scenario"].unique().tolist() == ["2021", "2022", "2023"]

    page = planner.run("Water values")
    tab = water_values(planner, page)
    planner.click(tab.copy)
    rows = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()]
    assert (len(rows), len(rows[0]), rows[0][12]) == (12, 13, "2031-12 [USD/MWh]")
    assert rows[8][0] == "30" and float(rows[8][12]) == pytest.approx(
        90 / 1.08 ** (2 / 12), rel=0.002
    )
    assert "88.8" in tab.grid.model().index(7, 12).data(Qt.ItemDataRole.ToolTipRole)
    assert tab.grid.fan[1, 1] == pytest.approx(0, abs=1e-6) and tab.grid.fan[1, -1] > 0.15

    findings = planner.session.runs.result(page.entry).findings
    assert findings.figures["water_value_today"].value == pytest.approx(
        90 / 1.08 ** (1 / 12), rel=0.002
    )
    assert "Water values of Lake" in report_html("Run", planner.project, findings, [])


def test_the_remedy_for_drained_lakes_is_one_click_and_one_undo(planner):
    case = Case.random(6, stages=12, years=1)
    case.demand, case.initial = case.demand * 0.8, case.storage
    planner.open(case.project(kind="least-cost", gap=0.01).with_study("s", stage_hours=None))
    page = planner.run("s")
    assert "too low" in page.summary.sentence.text()
    planner.click(page.summary.remedy)
    planner.wait(lambda: planner.page is not page and planner.page.summary)
    assert "all years to come" in planner.page.summary.sentence.text()
    assert planner.page.summary.remedy is None
    planner.press("Ctrl+Z")
    assert "cyclic" not in planner.project.studies["s"]


def test_cells_that_have_not_settled_look_so_until_more_work_settles_them(planner):
    project = Case.random(1, stages=4, years=4).project(
        kind="least-cost", inflow_model="independent"
    )
    planner.open(project.with_study("s", table_effort=0.025, simulations=5))
    page = planner.run("s")
    tab = water_values(planner, page)
    assert "not settled" in tab.grid.model().index(5, 1).data(Qt.ItemDataRole.ToolTipRole)
    assert "Not settled" in traces(tab.curves)
    planner.click(tab.settle)
    planner.wait(lambda: planner.page is not page and planner.page.summary)
    tab = water_values(planner, planner.page)
    assert tab.grid.source.grid.is_settled.all() and not tab.settle.isVisible()
    assert not planner.page.entry.changes
