"""A planner's morning: run the bids, edit the matrix, export it and value it."""

import json
from dataclasses import replace

import pytest
from gui.planner import traces
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from runs.test_day_ahead_runs import earlier_run, small

from hydroapp.files.document import Document
from hydroapp.gui import theme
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


def fixed_prices():
    """So that the matrix has the prices -600, 30, 40, 50 and 4000."""
    return small().with_study("bids", reduction="beforehand", price_points=[30, 40, 50])


def test_edit_mend_export_keep_and_value(planner, tmp_path):
    planner.open(fixed_prices())
    entry = planner.run("bids").entry
    tab = matrix_tab(planner)
    assert tab.model.matrix.volumes.tolist() == [[0, 0, 100, 100, 100]] * 2
    assert tab.heat.drawing.heat and {"As bid", "Plan's scenarios"} <= traces(tab.curve).keys()

    click_cell(planner, tab, 1, 3)
    planner.type("60.04\n")
    assert "period 2, price 50: less is offered" in tab.status.text()
    planner.will_answer("Close")
    choose(tab.export, "Copy")
    assert "breaks the rules" in planner.asked[-1]
    planner.click(tab.mend)
    assert tab.bids == tab.solved and "obeys" in tab.status.text()

    click_cell(planner, tab, 0, 2)
    planner.paste("0\t80\n")
    planner.type("7\n")
    undo, inputs = planner.window.commands["undo"], planner.project
    assert undo.text().startswith("Undo: Edit the bid matrix of") and "bid matrix" in undo.toolTip()
    undo.trigger()
    planner.press("Ctrl+Y", "Ctrl+Z")
    assert planner.project is inputs
    choose(tab.export, "Copy")
    lines = QGuiApplication.clipboard().text().splitlines()
    assert lines[0].startswith("Portfolio 2030-01-07 (edited)\t")
    assert lines[1:5] == [f"{quarter}\t0\t0\t0\t-80\t-100" for quarter in range(1, 5)]
    planner.will_choose_file(tmp_path / "order.json")
    choose(tab.export, "Curve orders")
    points = json.loads((tmp_path / "order.json").read_text())["curves"][0]["curvePoints"]
    assert points[3] == {"price": 50, "volume": -80}
    assert "placeholders" in tab.status.text()

    planner.go("input", "river")
    planner.settle()
    assert planner.session.is_modified
    planner.session.disk.now(lambda: planner.session.document.save(tmp_path / "kept.hydro"))
    with Document.open(tmp_path / "kept.hydro") as document:
        assert "edited_matrix" in document.store.findings(1).sheets
    planner.go("run", entry)
    tab = matrix_tab(planner)
    assert tab.model.matrix.volumes[0].tolist() == [0, 0, 0, 80, 100]
    assert "has been edited" in planner.page.summary.sentence.text()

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


def test_what_cannot_be_delivered_is_red_and_what_is_doubtful_amber(planner, tmp_path):
    def ink(row, column):
        colour = tab.model.index(row, column).data(Qt.ItemDataRole.ForegroundRole)
        return colour and colour.name()

    planner.open(fixed_prices())
    planner.run("bids")
    tab, sentence = matrix_tab(planner), planner.page.summary.sentence
    assert tab.heading.day.text() == "Delivery on Monday 7 January 2030"
    assert not tab.heading.edited.isVisible() and "edited" not in sentence.text()

    click_cell(planner, tab, 0, 4)
    planner.type("7100\n")
    click_cell(planner, tab, 1, 1)
    planner.type("90\n")
    colours = theme.current()
    assert (ink(0, 4), ink(1, 1), ink(0, 3)) == (colours.error, colours.warning, None)
    assert "7,100 MW cannot be delivered" in tab.status.text()
    assert tab.heading.edited.isVisible() and "has been edited" in sentence.text()
    planner.click(tab.findings.next)
    assert "below the water value" in tab.status.text() and tab.table.currentIndex().row() == 1
    planner.will_answer("Close")
    choose(tab.export, "CSV")
    assert "cannot be delivered" in planner.asked[-1]

    planner.click(tab.mend)
    assert tab.model.matrix.volumes.tolist() == [[0, 0, 100, 100, 100], [0, 90, 100, 100, 100]]
    planner.will_choose_file(path := tmp_path / "bids.csv")
    choose(tab.export, "CSV")
    planner.click(tab.revert)
    assert "edited" not in sentence.text()

    planner.will_choose_file(path)
    choose(tab.export, "Take edits back")
    assert tab.model.matrix.volumes[1, 1] == 90
    path.write_text(path.read_text("utf-8-sig").replace("2030-01-07", "2030-01-06"))
    planner.will_choose_file(path)
    planner.will_answer("Close")
    choose(tab.export, "Take edits back")
    assert "but for 2030-01-06" in planner.asked[-1]


def finished_tab(qtbot, inputs, findings):
    qtbot.addWidget(tab := Tab(inputs))
    tab.show()
    tab.show_tables({name: sheet.table for name, sheet in findings.sheets.items()}, is_final=True)
    return tab


def test_both_clocks_are_shown_where_they_differ(qtbot):
    inputs = freeze(
        replace(small(), timezone="Europe/Helsinki"), "bids", {"start": "2030-01-07T01:00"}
    )
    tab = finished_tab(qtbot, inputs, execute(inputs, "bids", Monitor()))
    assert tab.model.period_names == ["1 · 00:00 (01:00)", "2 · 01:00 (02:00)"]
    assert "CET, with Europe/Helsinki in brackets" in tab.heading.clocks.text()


def test_a_run_for_the_projects_day_is_shown_but_not_for_export(qtbot):
    tab = finished_tab(qtbot, *earlier_run())
    assert tab.model.rowCount() == 1 and "Not for export" in tab.status.text()


def test_water_values_come_from_the_latest_run_and_follow_a_new_name(planner):
    planner.open(fixed_prices().with_study("bids", water_values="later"))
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
