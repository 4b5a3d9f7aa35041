"""No work is lost unasked."""

import shutil
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget
from support import cli, example

import hydroapp
from hydroapp.editing import edits
from hydroapp.files.document import leftovers


@pytest.fixture
def saved(planner, tmp_path):
    """The path of an open project, with the first plant's owner typed but not yet entered."""
    hydroapp.save(example("honduras"), path := tmp_path / "ours.hydro")
    planner.will_choose_file(path)
    planner.press("Ctrl+O")
    planner.click_cell(planner.page.table.grid, 0, "owner")
    planner.type("Us")
    return path


def _owner(project):
    return project.table("hydro")["owner"][0]


@pytest.mark.parametrize(
    ("answer", "is_open", "on_disk"),
    [("Cancel", True, "Producer 1"), ("Discard them", False, "Producer 1"), ("Save", False, "Us")],
)
def test_closing_asks_about_work_that_is_still_being_typed(
    planner, saved, answer, is_open, on_disk
):
    planner.will_answer(answer)
    planner.window.close()
    assert planner.window.isVisible() == is_open
    assert _owner(hydroapp.load(saved)) == on_disk


def test_a_colleagues_save_is_noticed_and_their_changes_can_be_taken_over(planner, saved):
    theirs = edits.set_cells(example("honduras"), "thermal", {(0, "cost"): 1.0, (1, "cost"): 2.0})
    hydroapp.save(theirs, saved)

    def take_one(dialog):
        ticks = dialog.findChild(QListWidget)
        (line,) = ticks.findItems("Lufussa2", Qt.MatchFlag.MatchContains)
        line.setCheckState(Qt.CheckState.Checked)
        planner.click(dialog.confirm)

    planner.will_answer("See what differs", take_one)
    planner.window.commands["save"].trigger()
    planner.wait(lambda: planner.column("thermal", "cost")[1] == 2.0)
    assert "changed by someone else" in planner.asked[0] and hydroapp.load(saved) == theirs
    assert planner.column("thermal", "cost")[:2] == [162.9545, 2.0]
    planner.will_answer("Overwrite their inputs")
    planner.save()
    assert hydroapp.load(saved) == planner.project and _owner(planner.project) == "Us"
    assert not planner.session.is_modified


def test_unsaved_work_is_recovered_after_a_crash(planner, saved, home):
    planner.type("\n")
    planner.settle()
    edited = planner.project
    shutil.copytree(next((home / "work").iterdir()), home / "work" / "crashed")
    planner.window.set_document(None)
    planner.will_answer("Recover it")
    planner.window.files.offer_recovery()
    assert planner.project == edited and planner.session.is_modified
    planner.press("Ctrl+S", "Ctrl+W")
    assert _owner(hydroapp.load(saved)) == "Us" and not leftovers()


def test_a_half_finished_project_is_saved(planner, tmp_path):
    planner.open(replace(example("two-periods"), name="Half"))
    planner.click(planner.page.add_reservoir)
    planner.settle()
    assert any(problem.is_error for problem in planner.session.problems)
    planner.will_choose_file(tmp_path / "half")
    planner.save()
    assert hydroapp.load(tmp_path / "half.hydro") == planner.project


def test_a_file_that_is_no_project_is_refused_and_the_open_one_stays(planner, tmp_path):
    planner.open(example("two-periods"))
    (path := tmp_path / "notes.hydro").write_text("just notes")
    planner.will_choose_file(path)
    planner.will_answer("Close")
    planner.press("Ctrl+O")
    assert "not a HydroApp project" in planner.asked[0]
    assert planner.project == example("two-periods")


def test_a_run_that_the_command_line_saved_meanwhile_is_kept_and_listed(planner, tmp_path):
    hydroapp.save(example("two-periods"), path := tmp_path / "shared.hydro")
    planner.window.files.open(str(path))
    planner.session.edit("Rename", lambda project: replace(project, name="Mine"))
    assert cli("run", path, "strategic", "--save").exit_code == 0
    planner.save()
    assert [entry.run.study for entry in planner.session.runs.entries] == ["strategic"]
    assert hydroapp.load(path).name == "Mine" and "strategic" in cli("runs", path).stdout
