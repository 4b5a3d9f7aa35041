"""Another tool's case, and a file of cuts, through the File menu."""

import pytest
from jade_cases import TWO_ISLANDS, CaseCopy
from newave_decks import deck, write_zip
from PySide6.QtWidgets import QFileDialog, QLabel
from shop_cases import TWO_LAKES
from support import example

import hydroapp


def test_a_jade_case_opens_with_its_account_and_is_saved_as_a_project(planner, tmp_path):
    case, shown = CaseCopy(TWO_ISLANDS, tmp_path / "case"), []
    before = case.contents()

    def read(dialog):
        shown.extend(each.text() for each in dialog.findChildren(QLabel))
        planner.click(dialog.close_button)

    planner.will_choose_file(case.run_file)
    planner.will_answer(read)
    planner.press("Ctrl+O")
    assert "Left out" in shown and any("add 13,800,000.00 NZD" in text for text in shown)
    planner.will_choose_file(tmp_path / "islands")
    planner.save()
    assert hydroapp.load(tmp_path / "islands.hydro") == case.load() == planner.project
    assert case.contents() == before

    planner.go("input", "project")
    account = planner.project.description
    assert planner.page.description.toPlainText() == account
    planner.page.description.setFocus()
    planner.press("Ctrl+End", "Return")
    planner.type("Checked")
    planner.save()
    assert hydroapp.load(tmp_path / "islands.hydro").description == account + "\nChecked"


def test_cuts_are_imported_as_one_step_that_can_be_undone(planner, tmp_path):
    planner.open(example("honduras"))
    text = "stage,intercept [USD],storage:El Cajon [USD/hm3]\n1,900,-9\n2,800,-8\n"
    (path := tmp_path / "cuts.csv").write_text(text)

    def choose_a_stage(dialog):
        planner.click(dialog.confirm)
        assert "choose the stage" in dialog.error.text()
        planner.fill(dialog.fields["After stage"], "two")
        planner.click(dialog.confirm)
        assert "'two' is not a whole number" in dialog.error.text()
        planner.fill(dialog.fields["After stage"], "2")
        planner.click(dialog.confirm)

    planner.will_choose_file(path)
    planner.will_answer(choose_a_stage, "Close")
    planner.window.commands["cuts"].trigger()
    assert planner.column("end_cuts", "slope") == [8] and "cuts on cost" in planner.asked[0]
    planner.press("Ctrl+Z")
    assert planner.project == example("honduras")


def test_a_shop_case_is_offered_and_opens_with_its_morning(planner, monkeypatch):
    offered = []

    def choose(parent, title, folder, kinds):
        offered.append(kinds.split(";;")[0])
        return [str(TWO_LAKES / "case.yaml")], ""

    monkeypatch.setattr(QFileDialog, "getOpenFileNames", choose)
    planner.will_answer("Close")
    planner.press("Ctrl+O")
    assert "*.yaml" in offered[0]
    assert planner.go("morning").study.currentText() == "imported"


@pytest.mark.slow
def test_a_newave_deck_is_offered_and_opens_from_its_zip(planner, monkeypatch, tmp_path):
    offered = []

    def choose(parent, title, folder, kinds):
        offered.append(kinds.split(";;")[0])
        return [str(write_zip(deck(), tmp_path / "deck.zip"))], ""

    monkeypatch.setattr(QFileDialog, "getOpenFileNames", choose)
    planner.will_answer("Close")
    planner.press("Ctrl+O")
    assert "*.zip" in offered[0] and "caso.dat" in offered[0]
    assert planner.column("hydro", "name") == ["LAKE", "WEIR", "NEW"]
