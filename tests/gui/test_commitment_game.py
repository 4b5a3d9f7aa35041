"""The commitment game in the window."""

import pytest
from gui.planner import traces
from PySide6.QtCore import QPointF
from support import example

from hydroapp.gui.results.commitment_game import Tab
from hydroapp.runs import execute
from hydroapp.runs.comparison import Compared, compare
from hydroapp.studies.monitor import Monitor


def bars(tab):
    """The plan on screen: each bar's plant, first stage and last stage."""
    drawing = tab.plan.drawing
    return {
        (drawing.y.names[round(trace.y[0])], trace.x[0] + 0.5, trace.x[1] - 0.5)
        for trace in drawing.traces
        if trace.style == "area"
    }


def test_a_planner_picks_a_combination_and_follows_the_firms_to_the_equilibrium(planner):
    planner.open(example("sweden"))
    page = planner.run("hydro-thermal")
    planner.wait(lambda: page.summary.is_drawn)
    assert all(chart.drawing for chart in page.summary.charts)
    tab = page.views["commitment_game"]
    page.tabs.setCurrentWidget(tab)
    planner.wait(lambda: tab.dots.drawing)
    equilibrium = {("Gas 1", 1, 7), ("Coal 1", 1, 7), ("Gas 2", 1, 7), ("Coal 2", 1, 5)}
    assert bars(tab) == equilibrium
    assert tab.status.text().startswith("An equilibrium")
    assert (tab.dots.drawing.y.label, tab.dots.drawing.x.label) == (
        "Profit: Thermal firm",
        "Profit: Mixed firm",
    )
    dots = traces(tab.dots)
    assert (len(dots["Equilibrium"].x), len(dots["No equilibrium"].x)) == (1, 161)

    others, graph = dots["No equilibrium"], tab.dots.graph
    far = others.x.argmax()
    spot = graph.box.mapViewToScene(QPointF(others.x[far] / 1e6, others.y[far] / 1e6))
    planner.click(graph.viewport(), graph.mapFromScene(spot))
    assert traces(tab.dots)["Picked"].x == pytest.approx([others.x[far]])
    assert bars(tab) != equilibrium
    assert "by changing its schedules, to combination" in tab.status.text()
    for _ in range(6):
        if tab.follow.isVisible():
            planner.click(tab.follow)
    assert bars(tab) == equilibrium

    planner.click_cell(tab.grid, 2, "verdict")
    assert tab.plan.title.text() == f"Plan of combination {tab.grid.source.text(2, 0)}"


def findings_of(project, study, monitor, **options):
    inputs = execute.freeze(project, study, options)
    return inputs, execute.execute(inputs, study, monitor)


def test_the_tab_draws_a_run_that_has_only_begun_and_one_without_thermal_players(qtbot):
    class Watching(Monitor):
        is_watching = True

        def show(self, name, table, *, append=False):
            live.setdefault(name, table)

    for owners, rows in ((["Thermal firm"], 2), (["Hydro firm"], 0)):
        live, project = {}, example("sweden")
        inputs, findings = findings_of(project, "hydro-thermal", Watching(), owners=owners)
        qtbot.addWidget(tab := Tab(inputs))
        tab.show()
        tab.show_tables(live, is_final=False)
        assert ("have not all been solved" in tab.status.text()) == bool(rows)
        tab.show_tables({name: s.table for name, s in findings.sheets.items()}, is_final=True)
        assert tab.status.text().startswith("An equilibrium")
        assert len(tab.plan.drawing.y.names if tab.plan.drawing else ()) == rows
        tab.close()


def test_the_two_swedish_studies_are_compared_over_time():
    project = example("sweden")
    runs = [Compared(s, *findings_of(project, s, Monitor())) for s in ("hydro-thermal", "thermal")]
    found = compare(runs)
    figures = found.sheets["figures"].table.frame.set_index("figure")["Difference: thermal"]
    assert figures["Consumer surplus"] < 0 < figures["Mean price"]
    prices = found.sheets["over_time"].table.frame.query("run == 'thermal'")["price"]
    assert prices.tolist() == pytest.approx(
        runs[1].findings.sheets["market"].table.numbers("price")
    )
