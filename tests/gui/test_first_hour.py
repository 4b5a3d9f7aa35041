"""What a planner expects of any desktop tool: its keys, its menus, and its memory."""

import sys
import threading
from datetime import date

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QFileOpenEvent, QGuiApplication, QWheelEvent
from PySide6.QtWidgets import QApplication
from support import example

import hydroapp
from hydroapp.editing import edits
from hydroapp.files.document import Document
from hydroapp.files.report import report_html
from hydroapp.gui import launch
from hydroapp.gui.navigator import COMPARISON
from hydroapp.gui.widgets.chart_data import frame_of
from hydroapp.gui.widgets.parts import combo
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.readout import readout
from hydroapp.gui.window import MainWindow
from hydroapp.studies.drawing import draw
from hydroapp.studies.findings import Chart, Findings, tidy
from hydroapp.studies.template import new_project
from hydroapp.studies.wording import in_words


def test_ctrl_and_arrows_go_to_the_edge_of_the_data_and_ctrl_d_fills(planner):
    planner.open(example("honduras"))
    planner.go("input", "thermal")
    grid, costs = planner.page.tabs.editor("thermal").grid, planner.column("thermal", "cost")
    planner.click_cell(grid, 2, "cost")
    planner.press("Ctrl+Shift+Down", "Ctrl+D")
    assert planner.column("thermal", "cost") == costs[:2] + [costs[2]] * (len(costs) - 2)
    planner.press("Ctrl+Up", "Down", "Ctrl+D")
    assert grid.selected()[0] == [1] and planner.column("thermal", "cost")[1] == costs[0]
    planner.press("Ctrl+Left")
    assert planner.column("thermal", grid.source.table.columns[grid.currentIndex().column()])[1]


def test_ctrl_d_in_the_rivers_table_fills_and_adds_no_plant(planner):
    planner.open(example("highlands"))
    count, grid = len(planner.column("hydro", "name")), planner.page.table.grid
    planner.click_cell(grid, 3, "productivity")
    planner.press("Ctrl+D")
    rates = planner.column("hydro", "productivity")
    assert len(rates) == count and rates[3] == rates[2] == 0.72


@pytest.mark.parametrize(
    ("typed", "owner"), [("coa\n", "Coast Energy"), ("coa\t", "Coast Energy"), ("oast\n", "oast")]
)
def test_enter_accepts_a_completion(planner, typed, owner):
    planner.open(example("highlands"))
    planner.click_cell(planner.page.table.grid, 0, "owner")
    planner.type(typed)
    planner.wait(lambda: planner.column("hydro", "owner")[0] == owner)


def test_a_headed_paste_goes_by_names_and_times_and_makes_its_columns(planner):
    planner.open(example("highlands").with_table("inflows", pd.DataFrame({"time": []})))
    names = planner.column("hydro", "name")
    planner.click_cell(planner.page.table.grid, 0, "name")
    planner.paste("Name\tMax turbine\nWest Fall\t41\nEast Fall\t56\n")
    assert planner.column("hydro", "name") == names
    assert planner.column("hydro", "max_turbine")[2:4] == [56, 41]

    grid = planner.go("input", "inflows").tabs.editor("inflows").grid
    planner.click(grid.viewport())
    planner.paste("Date\tMere (l/s)\tNowhere\n2030-01-01\t1\t0\n2030-02-01\t2\t0\n")
    planner.paste("Date\tMere (l/s)\n2030-03-01\t3\n2030-02-01\t5\n")
    assert planner.project.table("inflows").iloc[:, 1:].to_dict("list") == {"Mere [l/s]": [1, 5, 3]}


def test_the_wheel_changes_no_choice(planner):
    box, at = combo(["Vmax", "Initial"]), QPointF(5, 5)
    still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(box, QWheelEvent(at, at, QPoint(), QPoint(0, -120), *still, False))
    assert box.currentText() == "Vmax"
    box.deleteLater()


def test_what_is_negative_is_stacked_below_the_axis():
    table = tidy({"stage": [1], "plant": ["A", "Pump", "B"]}, mwh=(np.array([[6, -25, 33]]), "MWh"))
    traces = draw(Chart("", "", ["mwh"], "stack", "stage", "plant"), table, "UTC").traces
    assert [(t.base[0], t.y[0]) for t in traces] == [(0, 6), (0, -25), (6, 39)]


def test_the_names_stay_in_view(planner):
    planner.open(example("highlands"))
    editor = planner.page.table
    planner.click(editor.all_columns)
    grid = editor.grid
    planner.click_cell(grid, 0, grid.source.table.columns[-1])
    frozen = grid.frozen
    assert frozen.isVisible() and frozen.indexAt(QPoint(5, 5)).data() == "Corrie Burn"
    planner.press(*["Left"] * (len(grid.source.table.columns) - 3))
    assert grid.visualRect(grid.currentIndex()).left() >= frozen.span
    planner.click_cell(grid, 0, grid.source.table.columns[-1])
    planner.click(frozen.viewport(), QPoint(9, 9))
    planner.type("X")
    assert not frozen.isVisible() and QApplication.focusWidget().geometry().left() < 10


def test_a_chart_is_read_and_copied(planner):
    result = hydroapp.run(project := example("honduras"), "least-cost", stages=3)
    chart = next(chart for chart in result._findings.charts if chart.kind == "stack")
    table = result._findings.sheets[chart.table].table
    drawing = draw(chart, table, project.timezone)
    frame, given = frame_of(drawing, "USD"), table.frame
    assert frame["Time"].tolist() == given["time"].unique().tolist()
    assert frame.iloc[:, 1:].to_numpy().sum() == pytest.approx(given[chart.y[0]].sum())
    late_in_january = drawing.traces[0].x[0] + 29.3 * 86400
    assert readout(drawing, late_in_january, 0, "USD")[0] == f"{frame['Time'][0]:%B %Y}"

    planner.open(project)
    next(p for p in planner.go("input", "thermal").findChildren(Plot) if p.drawing).copy_picture()
    assert QGuiApplication.clipboard().image().width() > 200


def test_editing_goes_on_during_a_save_and_stays_unsaved(planner, tmp_path, monkeypatch):
    planner.open(before := example("two-periods"))
    began, may_end, pack = threading.Event(), threading.Event(), Document._pack
    monkeypatch.setattr(Document, "_pack", lambda *a: began.set() or (may_end.wait() and pack(*a)))
    planner.will_choose_file(path := tmp_path / "a & b.hydro")
    planner.press("Ctrl+S")
    planner.wait(began.is_set)
    planner.click(planner.page.add_reservoir)
    may_end.set()
    planner.wait(lambda: not planner.window.files.is_saving)
    assert hydroapp.load(path) == before != planner.project and planner.session.is_modified

    planner.window.set_document(None)
    planner.window.recent.aboutToShow.emit()
    planner.window.recent.actions()[0].trigger()
    assert planner.session.document.path == path.resolve()


def test_a_new_theme_keeps_the_tab_and_the_comparison(planner, tmp_path):
    hydroapp.save(project := example("three-stages"), path := tmp_path / "two.hydro")
    for result in [hydroapp.run(project, "least-cost")] * 2:
        hydroapp.save_run(result, path)
    planner.window.files.open(str(path))
    entries = list(planner.session.runs.entries)
    planner.workspace.compare(entries)
    planner.go("run", entries[0])
    planner.wait(lambda: planner.page.summary)
    planner.page.tabs.setCurrentWidget(planner.page.log)
    planner.window.set_theme("dark")
    planner.wait(lambda: planner.page.summary)
    assert planner.page.tabs.currentWidget() is planner.page.log
    planner.go(*COMPARISON)
    planner.wait(lambda: planner.page.summary)
    planner.window.set_theme("light")


def test_the_window_opens_as_it_was_left(planner):
    planner.window.take_place_on_screen()
    assert planner.window.isMaximized()  # on a small screen
    planner.window.showNormal()
    planner.window.resize(640, 500)
    planner.window.close()
    again = MainWindow()
    again.take_place_on_screen()
    assert (again.size().toTuple(), again.isMaximized()) == ((640, 500), False)
    again.deleteLater()


def test_finder_opens_a_file(planner, tmp_path, monkeypatch):
    hydroapp.save(example("two-periods"), path := tmp_path / "Plan [v2].hydro")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        launch._open_files_from_finder(planner.window)
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(str(path)))
    planner.wait(lambda: planner.session)
    assert planner.project == example("two-periods")


def test_choices_and_messages_are_in_words(planner):
    planner.open(example("honduras"))
    choice = planner.go("study", "least-cost").form.editors["inflow_model"]
    choice.setCurrentText("Autoregressive (PAR)")
    assert planner.project.studies["least-cost"]["inflow_model"] == "par"
    said = in_words("Give an end_value or past_turbined for 'max_flow' in min_flow.csv, my_lake.")
    assert said == "Give an End value or Past turbined for 'max_flow' in min_flow.csv, my_lake."


def test_a_report_names_only_the_placeholders_that_are_left():
    def foot(project):
        return report_html("T", project, Findings("finished", "", {}, {}, []), [])

    project = new_project("Ours", "EUR", "UTC", date(2030, 1, 1), "month", 12)
    assert "placeholders: Lake, Coal, Gas, Diesel, the demand, the inflows." in foot(project)
    project = edits.set_cells(project, "hydro", {(0, "max_turbine"): 80.0})
    project = edits.set_cells(project, "inflows", {(3, "Lake"): 17.0, (0, "Lake"): 9.0})
    project = edits.delete_rows(project, "thermal", [0, 1, 2])
    assert "placeholders: the demand." in foot(project)
    assert "placeholder" not in foot(edits.set_cells(project, "demand", {(0, "System"): 900.0}))
