"""The import wizard."""

import pandas as pd
import pytest
from support import example, with_csv

from hydroapp.tables.project import Project, get_table, tables_of


@pytest.fixture
def load(planner, tmp_path):
    planner.open(example("honduras"))

    def load(text, fill_in):
        def answer(wizard):
            planner.wait(lambda: not wizard.reader.pending)
            fill_in(wizard)
            planner.wait(lambda: not wizard.reader.pending)
            planner.click(wizard.confirm)

        (path := tmp_path / "data.csv").write_text(text, encoding="cp1252")
        planner.will_choose_file(path)
        planner.will_answer(answer)
        planner.press("Ctrl+I")

    return load


def test_a_question_is_answered_once_and_the_import_is_one_step(planner, load):
    def answer(wizard):
        assert not wizard.confirm.isEnabled()
        dates = wizard.hints.boxes["dates"]
        assert dates.currentText() == "Choose…"
        dates.setCurrentText("dmy")
        dates.activated.emit(dates.currentIndex())
        planner.wait(lambda: not wizard.reader.pending)
        assert not wizard.confirm.isEnabled()
        wizard.series.target(0).setCurrentText("Nacaome")
        wizard.series.feeds.item(0, 3).setText("2")

    def nothing_to_do(wizard):
        assert wizard.confirm.isEnabled()

    def values():
        frame = get_table(planner.project, "inflows").frame.dropna(subset="Nacaome")
        return dict(zip(frame["time"].dt.strftime("%m-%d"), frame["Nacaome"], strict=True))

    text = "Fecha;Estación 7 [m3/s]\n01/02/2020;{}\n02/02/2020;2,5\n03/02/2020;4\n"
    load(text.format("1,25"), answer)
    assert values() == {"02-01": 2.5, "02-02": 5, "02-03": 8}
    assert planner.workspace.navigator.place == ("input", "inflows")
    load(text.format("3,5"), nothing_to_do)
    assert values()["02-01"] == 7
    planner.press("Ctrl+Z", "Ctrl+Z")
    assert planner.project == example("honduras")


def test_a_list_of_offers_is_recognised_and_appended(planner, load):
    text = "Central;Potencia (MW);Costo variable (USD/MWh)\nBahía 1;1.250,0;75,20\n"
    load(text, lambda wizard: wizard.mode.setCurrentIndex(1))
    added = [planner.column("thermal", name)[9:] for name in ("name", "capacity", "cost")]
    assert added == [["Bahía 1"], [1250], [75.2]]


def test_an_unreadable_file_gives_a_reason_and_changes_nothing(planner, tmp_path):
    def give_up(wizard):
        planner.wait(lambda: not wizard.reader.pending)
        assert wizard.status.text() and not wizard.confirm.isEnabled()
        planner.click_button(wizard, "Cancel")

    planner.open(example("honduras"))
    (path := tmp_path / "empty.csv").touch()
    planner.will_choose_file(path)
    planner.will_answer(give_up)
    planner.press("Ctrl+I")
    assert not planner.session.is_modified


def test_flows_onto_a_cascade_are_asked_about_once(planner, load):
    def answer(wizard):
        assert not wizard.confirm.isEnabled()
        assert "It looks so" in wizard.series.flows.effect.text()
        wizard.series.flows.buttons["total"].click()
        planner.wait(wizard.confirm.isEnabled)
        assert wizard.series.feeds.item(1, 5).text() == "less Upper"

    hydro = "name,productivity [kWh/m3],max_turbine [m3/s],turbine_to\nUpper,1,9,Lower\nLower,1,9,"
    planner.open(with_csv(Project(name="Cascade"), hydro=hydro))
    text = "time,Upper [m3/s],Lower [m3/s]\n2020-01-01,4,{}\n2020-01-02,5,9\n"
    load(text.format(7), answer)
    assert planner.column("inflows", "Lower") == [3, 4]
    load(text.format(6), lambda wizard: None)
    assert planner.column("inflows", "Lower") == [2, 4]


def choose(planner, wizard, hint, answer):
    box = wizard.hints.boxes[hint]
    assert box.currentText() == "Choose…"
    assert not wizard.confirm.isEnabled()
    box.setCurrentIndex(box.findText(answer))
    box.activated.emit(box.currentIndex())
    planner.wait(lambda: not wizard.reader.pending)


def test_doubts_are_asked_one_after_another(planner, load):
    def answer(wizard):
        choose(planner, wizard, "missing", "-777")
        choose(planner, wizard, "stamps", "end")

    ends = pd.date_range("2020-01-01 01:00", periods=48, freq="h")
    rows = [f"{end},{-777 if n in (5, 9, 30) else n + 10}" for n, end in enumerate(ends)]
    load("\n".join(["time,Nacaome [m3/s]", *rows]), answer)
    found = get_table(planner.project, "inflows").frame.dropna(subset="Nacaome")
    assert found["time"].nunique() == 45
    assert (found["Nacaome"].min(), found["time"].iloc[0].hour) == (10, 0)


def test_the_unit_shown_is_that_of_the_series_that_is_imported(planner, load):
    def answer(wizard):
        wizard.series.target(0).setCurrentText("")
        wizard.series.target(1).setCurrentText("North")
        planner.wait(lambda: "USD/MWh" in wizard.hints.boxes["unit"].currentText())
        assert "DKK" not in wizard.hints.boxes["unit"].currentText()

    load("time,A [DKK/MWh],B [USD/MWh]\n2020-01-01,70,10\n2020-01-02,77,11\n", answer)
    assert planner.column("prices", "North") == [10, 11]


def test_a_project_goes_to_a_workbook_and_opens_from_it(planner, tmp_path):
    planner.open(example("three-stages"))
    for command, path in (("workbook", tmp_path / "p.xlsx"), ("template", tmp_path / "t.xlsx")):
        planner.will_choose_file(path)
        planner.window.commands[command].trigger()
        planner.wait(path.exists)
    planner.press("Ctrl+O")
    assert tables_of(planner.project) == {}
    planner.will_choose_file(tmp_path / "p.xlsx")
    planner.press("Ctrl+O")
    assert planner.project == example("three-stages")
    assert planner.session.document.path is None
