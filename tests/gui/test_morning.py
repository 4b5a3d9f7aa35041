"""The Morning page, by real clicks. Water is worth 36 a MWh, and an hour's full flow is 0.36 hm3."""

import json

import pytest
from gui.planner import traces
from mornings import column, ensemble, hourly, project
from support import with_csv

from hydroapp.gui.navigator import MORNING

LEVELS = "plant,storage [hm3],level [m]\nLake,0,600\nLake,100,620"


def forecast(start, expected):
    """A dear first hour, and then prices around the expected one."""
    return ensemble([[50] + [10] * 23 + [expected + d] * 24 for d in (-20, -3, 3, 20)], start)


def river(**tables):
    made = project([[0] * 48], level_curves=LEVELS, **tables)
    return made.with_table("price_forecast", forecast("2030-01-07", 30))


def ready(planner):
    page = planner.page
    planner.wait(lambda: page.next_day.isEnabled() and planner.session.is_settled)
    return page


def press(planner, button):
    planner.click(button)
    return ready(planner)


def next_step(page):
    steps = page.next_day, page.run_button, page.export
    return [step.text() for step in steps if step.property("role") == "primary"]


def choose(planner, table, path):
    def confirm(wizard):
        planner._watch.stop()
        planner.wait(wizard.confirm.isEnabled)
        planner.click(wizard.confirm)
        planner._watch.start()

    planner.will_choose_file(path)
    planner.will_answer(confirm)
    press(planner, planner.page.files.rows[table].choose)


def test_two_mornings_in_a_row(planner, tmp_path):
    for day, expected, dear_hours in ((7, 30, 0), (8, 45, 3), (9, 25, 5)):
        start = f"2030-01-{day:02}"
        forecast(start, expected).to_csv(tmp_path / f"prices-{start}.csv", index=False)
        result = hourly("NO [EUR/MWh]", [70] * dear_hours + [5] * (24 - dear_hours), start)
        result.to_csv(tmp_path / f"result-{start}.csv", index=False)
    planner.open(river())
    planner.go(*MORNING)
    page = ready(planner)
    choose(planner, "price_forecast", tmp_path / "prices-2030-01-07.csv")
    choose(planner, "actual_prices", tmp_path / "result-2030-01-07.csv")
    assert next_step(page) == ["Run"] and not page.export.isEnabled()
    press(planner, page.run_button)
    planner.will_choose_file(tmp_path / "order 2030-01-08.json")
    press(planner, page.export)
    assert next_step(page) == ["Next day"]

    planner.will_choose_file(tmp_path / "never asked for.csv")
    for day, stored, sold, sales in (("09", 49.64, 300, [2400, 0]), ("10", 48.56, 500, [0, 2400])):
        for step in ("Next day", "Run", "Export"):
            assert next_step(page) == [step]
            planner.click_button(page, step)
            ready(planner)
        assert page.title.text().endswith(f"2030-01-{day}")
        assert planner.column("hydro", "initial_storage") == [pytest.approx(stored)]
        assert page.state.sold.text() == f"Sold: {sold} MWh before the bid day"
        assert page.files.rows["price_forecast"].state.text() == "Covers the horizon"
        assert page.review.review.rows[1][1:] == [f"{sale:,} MWh" for sale in sales]
        assert len(traces(page.review.sales)) == 2
        order = json.loads((tmp_path / f"order 2030-01-{day}.json").read_text())
        assert order["curves"]
    assert planner.window.size().toTuple() == (1366, 768)


def test_a_move_is_one_undo_step_and_a_late_result_puts_the_sales_right(planner, tmp_path):
    planner.open(before := river().with_table("actual_inflows", hourly("Lake [m3/s]", [100] * 3)))
    planner.go(*MORNING)
    planner.will_answer("Run it, and move on")
    page = press(planner, ready(planner).next_day)
    assert planner.column("hydro", "initial_storage") == [pytest.approx(50.72)]
    assert "estimate" in page.review.doubts.text()
    assert page.files.rows["actual_prices"].state.text() == "Missing for 2030-01-08"

    hourly("NO [EUR/MWh]", [70] * 24, "2030-01-08").to_csv(path := tmp_path / "r.csv", index=False)
    choose(planner, "actual_prices", path)
    assert column(planner.project, "committed_load", "Lake [MW]") == [100] * 24
    planner.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert planner.project == before
    assert ready(planner).review.review and "estimate" not in page.review.doubts.text()


def test_a_level_is_typed_in_metres_or_per_cent(planner):
    planner.open(river())
    level = planner.go(*MORNING).state.rows["Lake"]
    assert (level.field.text(), level.unit.currentText()) == ("610", "m")
    planner.fill(level.field, "612.5")
    assert planner.column("hydro", "initial_storage") == [62.5]
    planner.fill(level.field, "40 %")
    assert planner.column("hydro", "initial_storage") == [40] and level.field.text() == "608"
    planner.fill(level.field, "700")
    assert "Lake: 700 m is outside 600 to 620 m" in planner.workspace.notice.text()
    assert level.field.text() == "608"


def test_the_export_holds_the_edits_and_spares_a_file_of_the_planners(planner, tmp_path):
    planner.open(river())
    planner.go(*MORNING)
    page = press(planner, ready(planner).run_button)
    planner.will_choose_file(path := tmp_path / "bid.csv")
    press(planner, page.export)
    bids = page.routine.bids
    auction, matrices = bids.today.offered
    halved = {group: type(m)(m.prices, (m.volumes / 2).round()) for group, m in matrices.items()}
    planner.session.amend("Edit", bids.entry, "edited_matrix", None, auction.edited(halved))
    assert "edited" in ready(planner).review.status.text() and next_step(page) == ["Export"]
    path.write_text("my own notes")
    planner.will_answer("Cancel")
    press(planner, page.export)
    assert path.read_text() == "my own notes"
    planner.will_answer("Replace it")
    press(planner, page.export)
    assert "-50" in path.read_text() and "-100" not in path.read_text()


def test_the_page_outlives_faults_in_the_project(planner):
    planner.open(with_csv(river(), committed_load="time,<b>Gone [MW]\n2030-01-07,5"))
    planner.go(*MORNING)
    planner.will_answer("Close")
    page = press(planner, ready(planner).run_button)
    planner.wait(lambda: planner.asked)
    assert "<b>Gone" in planner.asked[0]
    planner.session.put("Edit", planner.project.with_study("bids", start="never"))
    assert not page.run_button.isEnabled() and "Mend" in page.status.text()
    planner.session.put("Edit", planner.project.with_study("bids", kind="least-cost"))
    assert planner.workspace.navigator.item_for(MORNING) is None


def test_a_back_test_runs_in_the_background_and_leaves_the_study(planner):
    prices = hourly("NO [EUR/MWh]", [20] * 22 + [60] * 2, "2030-01-08")
    planner.open(before := river().with_table("actual_prices", prices))
    planner.go(*MORNING)

    def start(dialog):
        assert dialog.fields["First delivery day"].text() == "2030-01-08"
        planner.fill(dialog.fields["Days"], "3")
        planner.click(dialog.confirm)
        assert "2030-01-09" in dialog.error.text()
        planner.fill(dialog.fields["Days"], "1")
        planner.click(dialog.confirm)

    planner.will_answer(start)
    planner.click(ready(planner).backtest)
    planner.wait(lambda: planner.page.summary)
    found = planner.session.runs.result(planner.page.entry).findings
    assert found.figures["profit_foresight"].value == pytest.approx(2 * 100 * (60 - 36))
    assert planner.project == before
