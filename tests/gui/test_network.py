"""Every kind of node and arc on the river's diagram and in its forms."""

import pandas as pd
import pytest
from editing.valley import valley
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from hydroapp.base.problems import Problem
from hydroapp.editing import edits
from hydroapp.gui.editors.river.symbols import Symbol
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.findings import Sheet
from hydroapp.tables.schema import RECORDS
from hydroapp.tables.table import Table


@pytest.fixture
def river(planner):
    planner.open(valley())
    planner.settle()
    return planner.page


def pick(planner, node):
    planner.click(planner.page.canvas.viewport(), planner.spot(node))


def shown(form):
    return {name for name, field in form.fields.items() if field.isVisible()}


def test_every_arc_is_drawn_and_every_sign_is_in_the_legend(river):
    assert {arc[:3] for arc in river.scene.arcs} == {
        *(("turbine", plant, "Fork") for plant in ("East", "West")),
        *(("headrace", "Lake", plant) for plant in ("East", "West")),
        *(("spillway", node, "Weir") for node in ("Lake", "Brook")),
        *(("waterway", "Fork", node) for node in ("Pool", "Weir")),
        ("waterway", "Brook", "Lake"),
        ("turbine", "Tarn", "Pool"),
        ("pump", "Pool", "Tarn"),
        ("turbine", "Pool", "Weir"),
        ("bypass", "Pool", "Weir"),
        ("withdrawal", "Pool", ""),
        ("turbine", "Weir", ""),
    }
    pens = [item.pen() for item in river.scene.arcs.values()]
    assert len({(pen.color().name(), pen.style(), pen.widthF()) for pen in pens}) == 7
    symbols = [river.scene.nodes[name].look.symbol for name in ("Lake", "Brook", "Fork")]
    assert symbols == [Symbol.RESERVOIR, Symbol.INTAKE, Symbol.JUNCTION]
    assert {"Pumped storage", "Intake", "Bypass", "Beta"} <= {k.text for k in river.scene.legend}


def test_a_waterway_tells_its_name_as_text_and_its_limits(planner, river):
    planner.session.put("", edits.set_cells(valley(), "waterways", {(1, "name"): "<b>Canal"}))
    at, viewport = planner.on_arc("waterway", "Fork", "Pool"), river.canvas.viewport()
    QApplication.sendEvent(viewport, QHelpEvent(QEvent.Type.ToolTip, at, viewport.mapToGlobal(at)))
    assert "&lt;b&gt;Canal<br>Fork → Pool<br>Max flow: 60 m3/s" in QToolTip.text()
    for tip in QApplication.topLevelWidgets():
        if tip.inherits("QTipLabel"):
            tip.close()
            tip.deleteLater()


def test_a_junction_is_added_and_a_waterway_drawn_edited_and_deleted(planner, river):
    next(a for a in river.add_other.menu().actions() if a.text() == "Junction").trigger()
    planner.type("Mouth\n")
    assert planner.column("hydro", "kind")[-1] == "junction"
    planner.connect("Pool", "Mouth", "waterway")
    planner.fill(river.inspector.waterway.fields["max_flow"], "17")
    ways = planner.project.table("waterways").iloc[-1]
    assert ways[["name", "from", "to", "max_flow [m3/s]"]].tolist() == [
        "Pool to Mouth",
        "Pool",
        "Mouth",
        17,
    ]

    planner.connect("Mouth", "Lake", "waterway")
    assert "loop" in planner.workspace.notice.text() and len(planner.column("waterways", "to")) == 4
    pick(planner, "Pool")
    planner.click_arc("waterway", "Pool", "Mouth")
    assert river.inspector.form.fields["max_flow"].text() == "17"
    planner.press("Del")
    assert planner.column("waterways", "name") == ["Tunnel", "Canal", "Old bed"]
    assert len(river.scene.nodes) == 9 and river.inspector.form is None


def test_a_node_s_form_leads_to_its_waterways_and_their_table_follows(planner, river):
    pick(planner, "Fork")
    planner.click_button(river.inspector, "Old bed")
    assert river.scene.chosen == ("waterway", "Fork", "Weir", 0)
    grid = planner.tab("waterways").grid
    assert grid.selected_rows() == [2]
    planner.click_cell(grid, 0, "to")
    assert river.inspector.form.fields["name"].text() == "Tunnel"
    planner.fill(river.inspector.form.fields["to"], "Pool")
    assert river.scene.chosen == ("waterway", "Brook", "Pool", 0)


def test_a_plant_is_made_to_draw_from_a_reservoir_and_to_pump(planner, river):
    planner.connect("Lake", "Tarn", "headrace")
    assert planner.column("hydro", "draws_from")[5] == "Lake"
    planner.connect("Lake", "Fork", "headrace")
    assert "Only a plant" in planner.workspace.notice.text()
    planner.connect("Weir", "Pool", "pump")
    assert river.inspector.fields["max_pump"].isVisible() and river.scene.nodes["Pool"].look.pumps
    planner.click_arc("headrace", "Lake", "Tarn")
    planner.press("Del")
    assert planner.column("hydro", "draws_from")[5] == ""


def test_the_form_shows_what_applies_and_folds_what_is_rarely_used(planner, river):
    pick(planner, "Tarn")
    form = river.inspector.node
    assert {"productivity", "max_pump"} <= shown(form) and "withdrawal" not in shown(form)
    for header in form.headers.values():
        if hasattr(header, "click") and header.text() != "Pumps":
            header.click()
    assert shown(form) == {column.name for column in RECORDS["hydro"].columns} - {"kind"}
    assert "Other" not in form.headers, "a new column of hydro has no group"

    river.inspector.kind.setFocus()
    planner.press("End")
    assert planner.column("hydro", "kind")[5] == "junction"
    assert not shown(form) & {"productivity", "max_pump", "max_storage", "turbine_to"}
    assert not form.headers["Pumps"].isVisible()
    planner.press("Ctrl+Z")
    assert planner.project == valley() and river.inspector.kind.currentText() == "Plant"


def test_the_table_hides_empty_columns_and_a_paste_passes_over_them(planner, river):
    grid, columns = river.table.grid, river.table.model.table.columns
    after = [columns[index] for index in grid.shown_columns()][9:12]
    assert after == ["spill_to", "kind", "draws_from"]
    planner.click_cell(grid, 5, "spill_to")
    planner.paste("Weir\tplant\tLake\n")
    assert [planner.column("hydro", name)[5] for name in after] == ["Weir", "plant", "Lake"]
    planner.workspace.reveal(Problem("", "hydro", 1, "surface_full"))
    assert len(grid.shown_columns()) == len(columns)


def test_a_term_offers_the_things_of_its_kind(planner, river):
    planner.go("input", "joint")
    planner.click_cell(planner.tab("joint_terms").grid, 1, "of")
    planner.press("F2", "Down", "Return")
    assert planner.column("joint_terms", "of")[1] == "Tunnel"


def test_a_column_of_block_loads_is_offered_by_area_and_block(planner, river):
    def choose(dialog):
        box = dialog.fields["For"]
        assert [box.itemText(i) for i in range(box.count())] == [
            "Base",
            "South / Peak",
            "South / Base",
        ]
        planner.click(dialog.confirm)

    planner.go("input", "demand")
    editor = planner.tab("block_load")
    assert editor.parent().findChild(Plot).drawing.traces[0].y[0] == pytest.approx(1.2)
    planner.will_answer(choose)
    planner.click(editor.add_series)
    assert len(planner.column("block_load", "Base")) == 1


def test_from_afar_a_click_beside_a_junction_selects_it(planner, river):
    river.canvas.zoom(0.3)
    river.canvas.centerOn(river.scene.nodes["Fork"])
    planner.click(river.canvas.viewport(), planner.spot("Fork") + QPoint(3, 0))
    assert river.scene.selected_names() == [river.inspector.fields["name"].text()] == ["Fork"]


def test_a_real_run_gives_every_arc_its_flow_and_a_junction_passes_all_on(planner, river):
    planner.run("plan")
    planner.go("input", "river").player.run.setCurrentText("plan")
    assert all(item.share is not None for item in river.scene.arcs.values())
    arriving, leaving = (
        sum(item.share for arc, item in river.scene.arcs.items() if arc[end] == "Fork")
        for end in (2, 1)
    )
    assert arriving == pytest.approx(leaving, abs=1e-5) and leaving > 0
    assert river.scene.arcs["withdrawal", "Pool", "", 0].label.text() == "10.7 hm³"


def test_a_run_s_flows_are_shown_on_the_arcs(river):
    def sheet(columns, *rows):
        return Sheet("", Table(pd.DataFrame(rows, columns=["stage", *columns.split()])))

    sheets = {
        "hydro": sheet(
            "plant turbined_hm3 spilled_hm3 generation_mwh",
            (1, "East", 40, 0, 32_000),
            (1, "Lake", 0, 20, 0),
            (1, "Pool", 50, 10, 15_000),
        ),
        "storage": sheet("plant filling", (1, "Lake", 0.25)),
    }
    arcs = {arc[:3]: item for arc, item in river.scene.arcs.items()}
    river.player.read(sheets)
    river.player.draw(1)
    assert arcs["turbine", "Pool", "Weir"].share == 1 and arcs["pump", "Pool", "Tarn"].share is None

    ways = (1, "waterway", "Fork", "Pool", 80), (1, "pump", "Pool", "Tarn", 8)
    river.player.read(sheets | {"waterways": sheet("kind from to flow_hm3", *ways)})
    river.player.draw(1)
    shares = {arc[:2]: item.share for arc, item in arcs.items() if item.share is not None}
    assert shares == {
        ("turbine", "East"): 0.5,
        ("turbine", "Pool"): 0.75,
        ("spillway", "Lake"): 0.25,
        ("waterway", "Fork"): 1,
        ("pump", "Pool"): 0.1,
    }
    assert arcs["waterway", "Fork", "Pool"].label.text() == "80 hm³"
    assert river.scene.nodes["Lake"].detail.text() == "25%"
