"""A planner's morning: run the bids, edit the matrix, export it and value it."""

import json

import pytest
from gui.planner import traces
from PySide6.QtGui import QGuiApplication
from runs.test_day_ahead_runs import small

from hydroapp.files.document import Document
from hydroapp.gui.results.bid_matrix import Tab
from hydroapp.runs.execute import execute, freeze
from hydroapp.studies.monitor import Monitor


def matrix_tab(planner):
    planner.wait(lambda: planner.page.summary)
    planner.page.tabs.setCurrentWidget(tab := planner.page.views["bid_matrix"])
    return tab


def click_cell(planner, tab, row, column):
    planner.click(tab.table.viewport(), tab.table.visualRect(tab.model.index(row, column)).center())


def choose(button, text):
    next(action for action in button.menu().actions() if text in action.text()).trigger()


def test_edit_mend_export_keep_and_value(planner, tmp_path):
    planner.open(small())
    entry = planner.run("bids").entry
    tab = matrix_tab(planner)
    assert tab.model.matrix.volumes.tolist() == [[0, 0, 100, 100, 100]] * 2
    assert tab.heat.drawing.heat and {"As bid", "Full curve"} <= traces(tab.curve).keys()

    click_cell(planner, tab, 1, 3)
    planner.type("60.04\n")
    assert "period 2, price 50: less is offered" in tab.verdict.text()
    planner.will_answer("Close")
    choose(tab.export, "Copy")
    assert "breaks the rules" in planner.asked[-1]
    planner.click(tab.mend)
    assert tab.bids == tab.solved and "obeys" in tab.verdict.text()

    click_cell(planner, tab, 0, 2)
    planner.paste("0\t80\n")
    planner.type("7\n")
    undo, inputs = planner.window.commands["undo"], planner.project
    assert undo.text().startswith("Undo: Edit the bid matrix of") and "bid matrix" in undo.toolTip()
    undo.trigger()
    planner.press("Ctrl+Y", "Ctrl+Z")
    assert planner.project is inputs
    choose(tab.export, "Copy")
    assert QGuiApplication.clipboard().text().splitlines()[1] == "1\t0\t0\t0\t-80\t-100"
    planner.will_choose_file(tmp_path / "order.json")
    choose(tab.export, "Curve orders")
    points = json.loads((tmp_path / "order.json").read_text())["curves"][0]["curvePoints"]
    assert points[3] == {"price": 50, "volume": -80}

    planner.go("input", "river")
    planner.settle()
    assert planner.session.is_modified
    planner.session.disk.now(lambda: planner.session.document.save(tmp_path / "kept.hydro"))
    with Document.open(tmp_path / "kept.hydro") as document:
        assert "edited_matrix" in document.store.findings(1).sheets
    planner.go("run", entry)
    tab = matrix_tab(planner)
    assert tab.model.matrix.volumes[0].tolist() == [0, 0, 0, 80, 100]

    choose(tab.value, "actual")
    assert planner.page.entry is not entry
    tab = matrix_tab(planner)
    figures = planner.session.runs.result(planner.page.entry).findings.figures
    assert (figures["worth_edited"].value, figures["worth_matrix"].value) == pytest.approx(
        (900, 850)
    )

    def add_45(dialog):
        dialog.fields["Price"].setText("45")
        dialog.accept()

    planner.will_answer(add_45)
    tab.table.add_price()
    assert tab.model.matrix.volumes[0].tolist() == [0, 0, 0, 40, 80, 100]
    planner.click(tab.revert)
    planner.settle()
    assert "edited_matrix" not in planner.session.runs.result(planner.page.entry).findings.sheets


def test_water_values_come_from_the_latest_run_and_follow_a_new_name(planner):
    planner.open(small().with_study("bids", water_values="later"))
    planner.run("later")
    planner.settle()
    notes = planner.session.runs.result(planner.run("bids").entry).findings.notes
    assert "the earlier run 'later'" in notes[-1]
    assert matrix_tab(planner).model.matrix.volumes[0].tolist() == [0, 0, 0, 100, 100]

    def rename(dialog):
        dialog.fields["Name"].setText("season")
        dialog.accept()

    planner.will_answer(rename)
    planner.click(planner.go("study", "later").rename)
    assert planner.project.studies["bids"]["water_values"] == "season"


def test_the_tab_fills_in_as_tables_arrive(qtbot):
    inputs = freeze(small(), "bids")
    sheets = execute(inputs, "bids", Monitor()).sheets
    qtbot.addWidget(tab := Tab(inputs))
    tab.show()
    live = {}
    for name, rows in (("bid_matrix", 0), ("bid_curves", 2)):
        live[name] = sheets[name].table
        tab.show_tables(live, is_final=False)
        assert tab.model.rowCount() == rows
    assert not tab.model.is_editable and not tab.export.isEnabled()
