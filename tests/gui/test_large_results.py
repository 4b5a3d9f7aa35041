"""A large system's result in the window: from areas down to a plant."""

from large_system import large_system

import hydroapp
from hydroapp.gui.results.areas_and_plants import AreasAndPlantsTab
from hydroapp.gui.results.water_values import Tab


def test_a_plant_is_found_from_its_area(planner, qtbot):
    result = hydroapp.run(large_system(), "plan")
    inputs, found = result._inputs, result._findings

    tab = AreasAndPlantsTab(inputs, found)
    tab.show()
    planner.wait(lambda: tab.is_drawn)
    assert (tab.name.text(), tab.charts[0].chart.pick) == ("All areas", "area")
    for typed, name, first in (("ppe", "Upper", "Storage"), ("creek 3", "Creek 3", "Output")):
        tab.search.clear()
        qtbot.keyClicks(tab.search, f"{typed}\r")
        planner.wait(lambda: tab.is_drawn)
        assert (tab.name.text(), tab.charts[0].chart.title) == (name, first)
        assert {view.pick.currentText() for view in tab.charts} == {name}
    tab.deleteLater()

    values = Tab(inputs)
    values.show()
    values.show_tables({name: sheet.table for name, sheet in found.sheets.items()}, True)
    assert values.grid.source.grid.storages[-1] == 14
    values.area.setCurrentText("South")
    assert [values.plant.itemText(n) for n in range(3)] == ["All reservoirs", "Lower", ""]
    values.plant.setCurrentIndex(1)
    assert values.grid.source.grid.storages[-1] == 4
    values.deleteLater()
