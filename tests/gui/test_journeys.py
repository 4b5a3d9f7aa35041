"""The two main jobs, from the welcome page on, by mouse and keyboard alone."""

import numpy as np
import pytest
from gui.planner import LEFT, PLAIN, traces
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

import hydroapp
from hydroapp.studies.wording import in_words


def test_from_the_welcome_page_to_a_finished_price_maker_run(planner):
    planner.click(planner.window.centralWidget().examples["honduras"])
    with planner.holding_results() as ended:
        planner.press_run("strategic")
        page = planner.page
        bounds, cuts, revenue = (page.solver.views[name] for name in ("bounds", "cuts", "revenue"))
        planner.wait(lambda: ended and page.solver.is_drawn)
        assert all(plot.drawing for plot in (bounds.bounds, bounds.gap, cuts, revenue))
        assert page.entry.is_active and page.cancel.isVisible() and page.summary is None
        assert "Envelope" in traces(cuts) and "Concave hull" in traces(revenue)
        live = traces(bounds.bounds)["Upper bound"].y

    planner.wait(lambda: page.summary and page.summary.is_drawn)
    assert "The firm earns 356." in page.summary.sentence.text()
    assert all(chart.drawing for chart in page.summary.charts)
    supply = traces(next(c for c in page.summary.charts if c.title.text() == "Supply"))
    demand = np.array(planner.column("demand", "demand")) * 1000
    assert supply["Thermal"].y[::2] == pytest.approx(demand)

    planner.click(bar := page.tabs.tabBar(), bar.tabRect(page.tabs.indexOf(page.solver)).center())
    planner.wait(lambda: page.solver.is_drawn)
    upper, lower = (traces(bounds.bounds)[name].y for name in ("Upper bound", "Lower bound"))
    assert upper[: len(live)] == pytest.approx(live)
    assert (np.diff(upper) <= 1).all() and lower[-1] <= upper[-1] <= 1.01 * lower[-1]
    assert lower[-1] == pytest.approx(356.85e6, rel=0.002)
    assert bounds.bounds.graph.box.addedItems[0].getData()[1][-1] == pytest.approx(upper[-1] / 1e6)
    lines, envelope, plan = cuts.drawing.traces
    assert envelope.y[[0, -1]] == pytest.approx(lines.y.reshape(-1, 2).min(axis=0))
    assert np.interp(plan.x, envelope.x, envelope.y) == pytest.approx(plan.y, rel=1e-3)
    curve, hull, chosen = (traces(revenue)[n] for n in ("Revenue", "Concave hull", "Chosen"))
    assert (np.interp(curve.x, hull.x, hull.y) >= curve.y - 1).all()
    assert np.interp(chosen.x - 1e-3, curve.x, curve.y) == pytest.approx(chosen.y, rel=1e-4)

    page.solver.slider.setValue(3)
    planner.wait(lambda: page.solver.is_drawn)
    assert traces(bounds.bounds)["Upper bound"].x.tolist() == [1, 2, 3]
    assert len(cuts.drawing.traces[0].x) < len(lines.x)


_TEXT_FORM = {
    "project.toml": """format = 1
        name = "Cascade"
        [study.plan]
        kind = "least-cost"
        start = 2030-01-01
        step = "month"
        stages = 3""",
    "hydro.csv": """name,max_storage [hm3],initial_storage [hm3],productivity [kWh/m3],\
max_turbine [m3/s],turbine_to,spill_to
        Top,300,150,0.9,60,Middle,Foot
        Middle,40,10,0.35,70,Foot,
        Foot,,,0.00278,90,,""",
    "thermal.csv": """name,capacity [MW],cost [USD/MWh]
        Coal,250,31.5
        Gas,80,72.25
        Gas,150,140""",
    "inflows.csv": """time,Top [m3/s],Middle [m3/s],Foot [m3/s]
        2030-01-01,20,4,1
        2030-02-01,8.5,2,1
        2030-03-01,35,6,2""",
    "demand.csv": "time,System [MW]\n2030-01-01,410\n2030-02-01,380\n2030-03-01,300",
    "deficit.csv": "depth [%],cost [USD/MWh]\n100,1000",
}


def test_a_cascade_built_by_hand_gives_the_answer_of_its_text_form(planner, tmp_path):
    def describe(dialog):
        planner.type("Cascade")
        planner.fill(dialog.fields["Start"], "2030-01-01")
        planner.fill(dialog.fields["Stages"], "3")
        planner.click(dialog.confirm)

    planner.will_answer(describe)
    planner.click(planner.window.centralWidget().new)
    river = planner.page
    canvas, fields = river.canvas.viewport(), river.inspector.fields
    planner.click(canvas, planner.spot("Lake"))
    planner.press("Del")
    for name, at, storage, initial, productivity, flow in (
        ("Top", QPoint(200, 60), "300", "150", "0.9", "60"),
        ("Middle", QPoint(350, 170), "40", "10", "0.35", "70"),
        ("Foot", QPoint(200, 290), "", "", "0.00278", "90"),
    ):
        QTest.mouseDClick(canvas, LEFT, PLAIN, at)
        planner.type(name + "\t")
        planner.fill(fields["max_storage"], storage)
        planner.type(f"{initial}\t{productivity}\t{flow}\t")
    planner.connect("Top", "Middle")
    planner.connect("Middle", "Foot")
    planner.connect("Top", "Foot", "spillway")

    offers = planner.go("input", "thermal").tabs.editor("thermal")
    planner.click_cell(offers.grid, 0, "name")
    planner.press("Ctrl+A", "Del")
    for row, (name, numbers) in enumerate(
        [("Coal", "250\t31.5\n"), ("Gas", "80\t72.25\n"), ("Gas", "150\t140\n")]
    ):
        planner.click(offers.add)
        planner.type(name + "\n")
        planner.click_cell(offers.grid, row, "capacity")
        planner.type(numbers)
    planner.click_cell(planner.go("input", "demand").tabs.editor("demand").grid, 0, "System")
    planner.type("410\n380\n300\n")
    planner.click_cell(planner.go("input", "inflows").tabs.editor("inflows").grid, 0, "Top")
    planner.paste("20\t4\t1\n8,5\t2\t1\n35\t6\t2\n")

    sentence = planner.run("Water values").summary.sentence.text()
    planner.will_choose_file(tmp_path / "cascade.hydro")
    planner.save()
    built = planner.project
    planner.press("Ctrl+W")
    planner.click(planner.window.centralWidget().recent[0])
    assert planner.project == built and planner.project is not built
    (entry,) = planner.session.runs.entries
    page = planner.go("run", entry)
    planner.wait(lambda: page.summary)

    for name, text in _TEXT_FORM.items():
        (tmp_path / name).write_text("\n".join(map(str.strip, text.splitlines())))
    expected = hydroapp.run(hydroapp.load(tmp_path), "plan")
    figures = planner.session.runs.result(entry).findings.figures
    assert page.summary.sentence.text() == sentence == in_words(expected.summary)
    assert {key: f.value for key, f in figures.items()} == pytest.approx(expected.figures)
