"""The diagram of areas and links."""

import pytest
from editing.valley import valley
from PySide6.QtCore import QPoint
from support import with_csv

from hydroapp.tables.project import Project, get_layout


@pytest.fixture
def areas(planner):
    planner.open(valley())
    return planner.go("input", "grid")


def test_areas_show_their_demand_and_sources_and_links_their_capacity_and_loss(areas):
    north, south = (areas.scene.nodes[name].summary for name in ("North", "South"))
    assert (north.demand, south.demand) == pytest.approx((200, 300))
    hydro = 3.6 * (0.8 * 40 + 0.7 * 30)
    assert north.capacities == pytest.approx({"hydro": hydro, "thermal": 150, "renewables": 60})
    assert south.capacities["batteries"] == 30
    captions = {arc.source: item.label.text() for arc, item in areas.scene.arcs.items()}
    assert captions == {"North": "120 MW · 1–4 %", "South": "80 MW · 2 %"}


def test_a_link_and_its_row_are_selected_together_and_deleted_with_its_tranches(planner, areas):
    planner.click_cell(areas.table.grid, 1, "capacity")
    assert areas.scene.chosen == ("link", "South", "North", 0)
    planner.click_arc("link", "North", "South")
    assert areas.table.grid.selected_rows() == [0]
    planner.press("Del")
    assert planner.column("links", "from") == ["South"] and not planner.column(
        "link_losses", "link"
    )


def test_an_area_is_added_linked_moved_and_renamed(planner, areas):
    planner.will_answer(lambda _: planner.press("Ctrl+A") or planner.type("Isle\n"))
    planner.click(areas.add_area)
    planner.connect("South", "Isle", "link")
    planner.type("45\n")
    planner.connect("Isle", "South", "link")
    assert planner.column("links", "capacity")[2:] == [45, 45]
    assert planner.column("links", "name")[2:] == ["", ""]

    at = planner.spot("Isle")
    planner.drag(areas.canvas.viewport(), at, at + QPoint(30, 40))
    place = areas.scene.positions()["Isle"]
    planner.will_answer(lambda _: planner.press("Ctrl+A") or planner.type("Holm\n"))
    planner.press("F2")
    assert planner.column("links", "to")[2] == "Holm" and areas.scene.positions()["Holm"] == place
    planner.go("input", "river").arrange()
    assert place in get_layout(planner.project).values()


def test_a_run_s_flows_are_played_on_the_links(planner):
    project = with_csv(
        Project(),
        hydro="name,area,productivity [kWh/m3],max_turbine [m3/s]\nWeir,A,1,1",
        inflows="time,Weir [m3/s]\n2030-01-01,0",
        thermal="name,area,capacity [MW],cost [USD/MWh]\nCheap,A,500,10\nDear,B,500,90",
        demand="time,A [MW],B [MW]\n2030-01-01,50,300",
        links="from,to,capacity [MW]\nA,B,100\nB,A,100",
    )
    options = {"kind": "least-cost", "start": "2030-01-01", "step": "month", "stages": 1}
    planner.open(project.with_study("flows", **options))
    planner.run("flows")
    areas = planner.go("input", "grid")
    areas.player.run.setCurrentText("flows")
    there, back = areas.scene.arcs.values()
    assert (there.share, back.share, there.label.text()) == (1, 0, "74.4 GWh")
    areas.player.run.setCurrentIndex(0)
    assert there.label.text() == "100 MW"
