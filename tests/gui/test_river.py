"""The diagram, its inspector and its table."""

import itertools

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtWidgets import QApplication
from support import OUTSIDE, example, needs_outside

import hydroapp
from hydroapp.editing import diagram
from hydroapp.tables.project import get_layout, get_table


@pytest.fixture
def river(planner):
    planner.open(example("honduras"))
    return planner.page


def test_a_loop_is_refused_with_its_reason(planner, river):
    planner.connect("Río Lindo", "Cañaveral")
    assert planner.project == example("honduras")
    notice = planner.workspace.notice
    assert notice.isVisible() and "loop" in notice.text() and "Río Lindo → " in notice.text()


def test_renaming_carries_series_routes_and_position(planner, river):
    at = planner.spot("Río Lindo")
    planner.drag(river.canvas.viewport(), at, at + QPoint(40, 50))
    place = get_layout(planner.project)["Río Lindo"]
    planner.press("F2")
    planner.type("Lindo\n")
    assert planner.column("hydro", "turbine_to")[1] == "Lindo"
    assert planner.column("inflows", "Lindo")[0] == 24.09
    assert river.scene.positions()["Lindo"] == place
    assert ("turbine", "Cañaveral", "Lindo", 0) in river.scene.routes
    planner.press("Ctrl+Z", "Ctrl+Z")
    assert planner.project == example("honduras") and planner.spot("Río Lindo") == at


def test_a_taken_name_is_refused(planner, river):
    planner.click(river.canvas.viewport(), planner.spot("Nacaome"))
    planner.fill(river.inspector.fields["name"], "Cuyamel")
    assert planner.project == example("honduras") and "taken" in planner.workspace.notice.text()


def test_diagram_table_and_inspector_share_the_selection(planner, river):
    planner.click_cell(river.table.grid, 1, "name")
    assert river.scene.selected_names() == [river.inspector.fields["name"].text()] == ["Cañaveral"]
    corner = QPoint(30, 30)
    start, end = planner.spot("Cañaveral") - corner * 1.5, planner.spot("Río Lindo") + corner
    planner.drag(river.canvas.viewport(), start, end)
    assert river.table.grid.selected_rows() == [1, 2]
    planner.press("Ctrl+D")
    assert sorted(river.scene.selected_names()) == ["Cañaveral 2", "Río Lindo 2"]
    assert planner.column("hydro", "turbine_to")[-2] == "Río Lindo 2"
    planner.press("Del")
    assert planner.project == example("honduras")


def test_spill_is_drawn_apart_with_its_travel_time_and_can_be_cut(planner, river):
    planner.connect("Cañaveral", "Nacaome", "spillway")
    planner.click(river.canvas.viewport(), planner.spot("Cañaveral"))
    planner.click(river.inspector.node.headers["Travel times"])
    planner.fill(river.inspector.fields["spill_travel"], "6")
    assert river.scene.arcs["spillway", "Cañaveral", "Nacaome", 0].label.text() == "6 h"
    planner.click_arc("spillway", "Cañaveral", "Nacaome")
    planner.press("Del")
    assert planner.column("hydro", "spill_to")[1] == "-"
    assert planner.column("hydro", "turbine_to")[1] == "Río Lindo"


def test_finding_zooming_panning_and_fitting(planner, river):
    canvas, fitted = river.canvas, planner.spot("Níspero")
    planner.press("Ctrl+F")
    planner.type("nisp")
    assert river.scene.selected_names() == ["Níspero"]
    centre, scale = canvas.viewport().rect().center(), canvas.transform().m11()
    assert (planner.spot("Níspero") - centre).manhattanLength() < 10
    at, nothing = QPointF(centre), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    turn = QWheelEvent(at, at, QPoint(), QPoint(0, 120), *nothing, Qt.ScrollPhase(0), False)
    QApplication.sendEvent(canvas.viewport(), turn)
    assert canvas.transform().m11() > scale
    before, shift = planner.spot("Níspero"), Qt.KeyboardModifier.ShiftModifier
    planner.drag(canvas.viewport(), QPoint(10, 10), QPoint(70, 40), shift)
    assert planner.spot("Níspero") - before == QPoint(60, 30)
    planner.press("Ctrl+0")
    assert (planner.spot("Níspero") - fitted).manhattanLength() <= 2
    assert not planner.session.is_modified


def test_the_diagram_is_saved_as_png_and_pdf(planner, river, tmp_path):
    for name in ("river.png", "river.pdf"):
        planner.will_choose_file(tmp_path / name)
        planner.click_button(river, "Save as picture or PDF")
    assert (tmp_path / "river.pdf").read_bytes().startswith(b"%PDF")
    image = QImage(str(tmp_path / "river.png"))
    grid = itertools.product(range(0, image.width(), 9), range(0, image.height(), 9))
    assert set(river.scene.owners().values()) <= {image.pixelColor(*p).name().upper() for p in grid}


@needs_outside
def test_a_large_river_is_laid_out_downhill_with_room_for_every_name():
    project = hydroapp.load(OUTSIDE / "brazil-167")
    spots, hydro = diagram.positions(project), get_table(project, "hydro")
    assert len(spots) == 167
    for (x, y), (other_x, other_y) in itertools.combinations(spots.values(), 2):
        assert abs(x - other_x) >= diagram.COLUMN - 1 or abs(y - other_y) >= diagram.ROW - 1
    for plant, below, productivity in hydro.frame[["name", "turbine_to", "productivity"]].values:
        assert not below or (spots[below][1] > spots[plant][1]) == (productivity >= 0)
