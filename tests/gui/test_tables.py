"""Input tables, their charts, and the list of problems."""

import pytest
from gui.planner import traces
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication, QLabel
from support import example, with_csv

from hydroapp.gui import theme
from hydroapp.gui.inputs import INPUTS
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.readout import readout
from hydroapp.tables.project import Project, get_table


@pytest.fixture
def offers(planner):
    planner.open(example("honduras"))
    return planner.go("input", "thermal").tabs.editor("thermal").grid


@pytest.mark.parametrize("text", ["1.250,5\t80,25\r\n7\t0,5\r\n", "1,250.5\t80.25\n7\t0.5"])
def test_a_paste_is_one_step_with_either_decimal_mark_and_adds_rows(planner, offers, text):
    planner.click_cell(offers, 8, "capacity")
    planner.paste(text)
    assert planner.column("thermal", "capacity")[8:] == [1250.5, 7]
    assert planner.column("thermal", "cost")[8:] == [80.25, 0.5]
    planner.press("Ctrl+Z")
    assert planner.project == example("honduras")


@pytest.mark.parametrize(("mark", "value"), [("point", 1.5), ("comma", 1500)])
def test_an_ambiguous_paste_is_asked_about(planner, offers, mark, value):
    planner.click_cell(offers, 0, "capacity")
    planner.will_answer(f"The {mark} is the decimal mark")
    planner.paste("1.500")
    assert planner.column("thermal", "capacity")[0] == value


def test_a_bad_paste_changes_nothing_and_says_where(planner, offers):
    planner.click_cell(offers, 0, "capacity")
    planner.paste("12\nmuch")
    assert planner.project == example("honduras")
    assert "pasted row 2" in planner.workspace.notice.text()


def test_sorted_and_filtered_rows_are_the_ones_edited(planner, offers):
    offers.sortByColumn(offers.source.table.columns.index("cost"), Qt.SortOrder.DescendingOrder)
    planner.fill(planner.page.tabs.editor("thermal").filter, "puert")
    planner.click_cell(offers, 0, "cost")
    planner.click_cell(offers, 1, "cost", Qt.KeyboardModifier.ShiftModifier)
    planner.press("Ctrl+C")
    assert list(map(float, QGuiApplication.clipboard().text().split())) == [299.155, 253.5368]
    planner.will_answer(lambda _: planner.type("100\n"))
    planner.click(planner.page.scale)
    assert planner.column("thermal", "cost")[6:] == [85.275, 507.0736, 598.31]


def test_the_merit_order_and_revenue_follow_each_edit(planner, offers):
    merit, revenue = planner.page.merit, planner.page.revenue
    before = traces(revenue)["Revenue"].y.max()
    assert "Lufu3-210 [USD/MWh]: 75.22" in readout(merit.drawing, 100, 0, "USD")
    planner.click_cell(offers, 5, "cost")
    planner.type("400\n")
    steps = traces(merit)["No owner"]
    assert (steps.labels[-1], steps.y[-1]) == ("Lufu3-210", 400)
    assert traces(revenue)["Revenue"].y.max() > before


def test_a_problem_marks_its_cell_blocks_a_run_and_leads_to_the_cell(planner, offers, tmp_path):
    planner.click_cell(offers, 3, "capacity")
    planner.type("-5\n")
    page, problems = planner.go("study", "strategic"), planner.workspace.problems
    planner.settle()
    assert "Thermal offers, row 4 (Enersa), Capacity" in problems.item(0).text()
    planner.will_answer("Close")
    planner.click(page.run_button)
    planner.wait(lambda: planner.asked)
    assert "Enersa" in planner.asked[0] and not planner.session.runs.entries

    planner.click(problems.viewport(), problems.visualItemRect(problems.item(0)).center())
    assert offers.hasFocus() and offers.currentIndex().data() == "-5"
    assert offers.currentIndex().data(Qt.ItemDataRole.BackgroundRole) is not None
    planner.type("215\n")
    planner.settle()
    assert not problems.isVisible()


def test_an_owner_takes_the_colour_picked_for_it_everywhere(planner):
    planner.open(example("honduras"))
    page = planner.go("input", "owners")
    planner.click_cell(page.tabs.editor("owners").grid, 0, "colour")
    planner.press("F2", "Down", "Down", "Down", "Return")
    assert planner.column("owners", "colour") == ["#009E73", ""]
    assert page.findChild(Plot).drawing.traces[0].colour == "#009E73"
    assert planner.go("input", "river").scene.nodes["El Cajón"].look.colour == "#009E73"


def test_studies_are_added_edited_renamed_and_deleted(planner):
    planner.open(example("two-periods"))
    planner.will_answer(
        lambda dialog: (planner.fill(dialog.fields["Name"], "a&b"), dialog.accept())
    )
    page = planner.go("new study")
    planner.fill(page.form.editors["discount_rate"], "7.1")
    assert planner.project.studies["a&b"]["discount_rate"] == 0.071
    planner.will_answer(lambda _: planner.type("mine\n"))
    planner.click(page.rename)
    assert list(planner.project.studies)[-1] == planner.page.name == "mine"
    planner.click(planner.page.delete)
    assert planner.project == example("two-periods")


def test_scenarios_are_made_from_the_record_which_is_kept(planner):
    years = "\n".join(f"{2000 + m // 12}-{m % 12 + 1:02}-01,{m + 1}" for m in range(60))
    project = example("honduras")
    planner.open(with_csv(project, inflows=f"time,El Cajón [hm3]\n{years}"))
    planner.will_answer(lambda dialog: planner.click(dialog.confirm))
    planner.click_button(planner.go("input", "inflows"), "Make scenarios…")
    assert len(get_table(planner.project, "inflows").scenarios) > 1
    assert len(get_table(planner.project, "inflow_record")) == 60


def _every_tab(planner):
    for key in INPUTS:
        page = planner.go("input", key)
        for index in range(page.tabs.count() if key != "project" else 0):
            page.tabs.setCurrentIndex(index)
            QApplication.processEvents()
            yield page.tabs.editor(page.tabs.names[index])


def test_every_table_of_an_empty_project_says_what_to_do_and_takes_a_row(planner):
    planner.open(Project())
    planner.window.set_theme("dark")
    assert theme.current() is theme.DARK
    for editor in _every_tab(planner):
        assert editor.grid.empty and not editor.model.rowCount()
        planner.click(editor.add)
        assert editor.model.rowCount() == 1
    planner.settle()
    assert planner.session.problems
    planner.window.set_theme("light")


def test_names_stay_text_and_every_page_fits_a_small_screen(planner):
    name = "<b>x</b> a&b"
    planner.open(
        with_csv(
            example("honduras"),
            renewables=f"name,owner,output [MW]\n=1+1,{name},60\nSun,,5",
            contracts=f"name,owner,volume [MW],price [USD/MWh]\n{name},{name},30,80",
            blocks=f"name,duration [%],load [%]\n{name},30,130\nNight,70,80",
        ).with_study(name, **example("honduras").studies["strategic"])
    )
    assert len(list(_every_tab(planner))) > 20
    assert planner.go("study", name).name == name
    assert planner.window.size().toTuple() == (1366, 768)
    labels = [
        each
        for each in planner.window.findChildren(QLabel)
        if "x<" in each.text() or "&lt;" in each.text()
    ]
    assert {each.textFormat() for each in labels} == {
        Qt.TextFormat.PlainText,
        Qt.TextFormat.RichText,
    }
    assert all(
        (name in each.text()) == (each.textFormat() == Qt.TextFormat.PlainText) for each in labels
    )

    page = planner.go("input", "renewables")
    page.tabs.setCurrentIndex(0)
    planner.click_cell(page.tabs.editor("renewables").grid, 0, "name")
    planner.press("Ctrl+C")
    assert not QGuiApplication.clipboard().text().startswith("=")
    planner.press("Down", "Del", "Ctrl+V")
    assert "'=1+1' is taken" in planner.workspace.notice.text()
