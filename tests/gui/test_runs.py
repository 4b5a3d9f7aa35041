"""The queue of runs, comparisons, and what is exported from them."""

import multiprocessing

import openpyxl
import pytest
from gui.planner import traces
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QPushButton
from support import example

from hydroapp.editing import edits
from hydroapp.gui.navigator import COMPARISON
from hydroapp.gui.widgets.pictures import ask_and_save

_ENDLESS = {"iterations": 100_000, "gap": 0, "stall": 0, "simulations": 4, "stages": 6}
_ENDLESS |= {"time_limit": 86_400}


@pytest.fixture
def endless(planner):
    """The page of a run that has just been started and will not end by itself."""
    planner.open(example("honduras").with_study("stochastic", **_ENDLESS))
    planner.session.runs.cores, planner.session.runs.checkpoint_every = 1, 0.1
    planner.press_run("stochastic")
    planner.wait(lambda: planner.page.entry.job)
    return planner.page


def _iterations(planner, entry):
    return planner.session.runs.result(entry).findings.sheets["bounds"].table.frame["iteration"]


def test_runs_wait_for_a_core_and_cancelling_lets_the_next_start(planner, endless):
    planner.press("F5")
    planner.wait(lambda: len(planner.session.runs.entries) == 2)
    first, second = planner.session.runs.entries
    planner.wait(lambda: first.live)
    assert (first.run.status, second.run.status) == ("running", "waiting")
    assert second.run.name == "stochastic (2)"
    planner.click(planner.go("run", first).cancel)
    assert (first.run.status, second.run.status) == ("cancelled", "running")
    assert len(multiprocessing.active_children()) == 1


def test_closing_asks_and_leaves_no_process(planner, endless):
    planner.will_answer("Cancel")
    assert not planner.window.close() and endless.entry.is_active
    planner.will_answer("Close anyway")
    assert planner.window.close() and not multiprocessing.active_children()


def test_a_killed_worker_is_a_failed_run_that_resumes_from_its_checkpoint(planner, endless):
    planner.wait(lambda: endless.entry.findings)
    (worker,) = multiprocessing.active_children()
    worker.kill()
    planner.wait(lambda: endless.summary)
    assert endless.entry.run.status == "failed"
    assert "ended unexpectedly" in endless.summary.sentence.text()
    reached = _iterations(planner, endless.entry).max()

    planner.click_button(endless, "Resume")
    page = planner.page
    live = page.entry.live
    planner.wait(lambda: "bounds" in live and live["bounds"].frame["iteration"].max() > reached)
    planner.click(page.stop)
    planner.wait(lambda: page.summary)
    assert page.entry.run.status == "stopped" and page.further.text() == "Train further"
    iterations = _iterations(planner, page.entry)
    assert iterations.min() == 1 and iterations.max() > reached


def test_a_run_is_marked_when_its_inputs_change_and_can_be_played_and_deleted(planner):
    planner.open(example("honduras").with_study("least-cost", stages=4))
    entry = planner.run("least-cost").entry
    planner.session.put("", edits.set_cells(planner.project, "thermal", {(0, "cost"): 170.0}))
    planner.settle()
    assert planner.page.stale.isVisible() and "Lufussa1, cost" in planner.page.stale.text()
    planner.press("Ctrl+Z")
    planner.settle()
    assert not planner.page.stale.isVisible()
    planner.will_answer(lambda _: planner.type("Base\tFor the board\n"))
    planner.click_button(planner.page, "Rename and annotate")
    planner.settle()
    (stored,) = planner.session.document.runs()
    assert (stored.name, stored.note) == ("Base", "For the board")

    river = planner.go("input", "river")
    lake, storage = (
        river.scene.nodes["El Cajón"],
        planner.session.runs.result(entry).findings.sheets["storage"].table.frame,
    )
    river.player.run.setCurrentText("Base")
    river.player.slider.setValue(2)
    filling = storage.query("stage == 3 and plant == 'El Cajón'")["filling"].item()
    assert lake.detail.text().endswith(f"GWh · {filling:.0%}")

    planner.will_answer("Delete")
    planner.click_button(planner.go("run", entry), "Delete this run")
    planner.settle()
    assert not planner.session.document.runs() and lake.detail.text().endswith("hm³")


def test_a_sweep_ends_in_a_comparison(planner):
    def choose(dialog):
        ticks = dialog.fields["Over"].ticks
        for row in (1, 2, 3):
            ticks.item(row).setCheckState(Qt.CheckState.Unchecked)
        planner.click(dialog.confirm)

    planner.open(example("honduras").with_study("least-cost", stages=4))
    planner.will_answer(choose)
    planner.click(planner.go("study", "least-cost").sweep)
    planner.wait(lambda: planner.workspace.navigator.place == COMPARISON and planner.page.summary)
    summary = planner.page.summary
    planner.wait(lambda: summary.is_drawn)
    low, high = (traces(summary.charts[0])[f"least-cost · {name}"] for name in ("Low", "High"))
    assert low.y.mean() >= high.y.mean()


def test_market_power_is_one_click(planner):
    planner.open(example("honduras").with_study("strategic", stages=3))
    planner.click(planner.go("study", "strategic").twin)
    planner.wait(lambda: planner.workspace.navigator.place == COMPARISON and planner.page.summary)
    assert "mark-up" in planner.page.summary.sentence.text()


def test_reports_tables_and_pictures_are_written_and_names_stay_text(planner, tmp_path):
    names = {(0, "name"): "=1+1", (0, "owner"): "<b>x</b> a&b"}
    project = edits.set_cells(example("honduras"), "hydro", names)
    planner.open(project.with_study("least-cost", stages=3))
    page = planner.run("least-cost")
    planner.wait(lambda: page.summary.charts)
    export = next(each for each in page.findChildren(QPushButton) if each.text() == "Export")
    report, workbook = export.menu().actions()
    for name, write in {
        "report.html": report.trigger,
        "report.pdf": report.trigger,
        "tables.xlsx": workbook.trigger,
        "chart.png": lambda: ask_and_save(page.summary.charts[0], "chart"),
        "chart.pdf": lambda: ask_and_save(page.summary.charts[0], "chart"),
    }.items():
        planner.will_choose_file(tmp_path / name)
        write()
        planner.wait(export.isEnabled)

    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt; a&amp;b" in html and "<b>x</b>" not in html
    assert html.count(">Time<") == html.count("<thead>") - 1 > 0 and "Stages: 3" in html
    assert "Water values today" in html
    assert html.count('src="data:image/png') == html.count("src=") > 4
    assert (tmp_path / "report.pdf").read_bytes().count(b"/Subtype /Image") > 4
    assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")
    assert QImage(str(tmp_path / "chart.png")).width() >= page.summary.charts[0].width()
    sheet = openpyxl.load_workbook(tmp_path / "tables.xlsx")["hydro"]
    assert {cell.data_type for row in sheet for cell in row if cell.value == "=1+1"} == {"s"}

    planner.will_choose_file(tmp_path / "no folder" / "report.pdf")
    planner.will_answer("Close")
    report.trigger()
    planner.wait(lambda: planner.asked)
    assert "report.pdf" in planner.asked[0]
