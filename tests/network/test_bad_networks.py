"""What cannot be meant is named by its table, row and field."""

import re

import pytest
from rivers import series, system

import hydroapp

PLANT = "productivity [kWh/m3],max_turbine [m3/s]"
LAKE = {"hydro": f"name,{PLANT},max_storage [hm3],turbine_to\nUp,1,9,9,Down\nDown,1,9,,"}
LIMIT = {"joint_limits": "name,max_flow [m3/s]\nL,5"}
BLOCKS = {"blocks": "name,duration [%],load [%]\nPeak,50,120\nBase,50,80"}
LINK = {
    "links": "name,from,to,capacity [MW]\nL,all,B,9",
    "hydro": f"name,area,{PLANT}\nUp,all,1,9",
    "thermal": "name,capacity [MW],cost [USD/MWh]",
}
ERRORS = [
    ({"hydro": f"name,kind,{PLANT}\nJ,junction,1,"}, r"row 1 \(J\), productivity: only a plant"),
    ({"hydro": f"name,kind,{PLANT}\nP,plant,1,"}, r"row 1 \(P\), max_turbine: a value is needed"),
    ({"hydro": "name,kind,max_storage [hm3]\nJ,intake,4"}, "max_storage: .*stores nothing"),
    ({"hydro": f"name,{PLANT},draws_from\nP,1,9,P"}, "draws_from: .*loop: P → P"),
    (
        {"waterways": "name,from,to\nBack,Down,Up"},
        r"waterways, row 1 \(Back\), to: .*Down → Up → Down",
    ),
    ({"waterways": "name,from,to\nW,Up,Dwn"}, "did you mean 'Down'"),
    ({"waterways": "name,from\nW,-"}, "from: there is no hydro plant '-'"),
    ({"waterways": "name,from,min_flow [m3/s],max_flow [m3/s]\nW,Up,5,4"}, "min_flow: is above"),
    ({"hydro": f"name,{PLANT},max_pump [m3/s]\nP,1,9,9"}, "pump_energy: a pump needs"),
    (
        {
            "hydro": f"name,{PLANT},turbine_to,max_pump [m3/s],pump_energy [kWh/m3]\nUp,1,9,Down,9,0.8\nDown,1,9,,,"
        },
        r"\(Up\), pump_energy: .*0.8 kWh/m3.* 1 on its way back",
    ),
    ({"evaporation": series("mm", Up=[3])}, "surface_full: evaporation needs a surface"),
    ({"batteries": "name,power [MW],energy [MWh]\nUp,1,1"}, "a hydro plant has this name"),
    (
        {"batteries": "name,power [MW],energy [MWh],efficiency [%]\nB,1,1,120"},
        "efficiency: must be",
    ),
    (
        {"batteries": "name,power [MW],energy [MWh],initial_energy [MWh]\nB,1,1,2"},
        "more than the battery",
    ),
    (
        {"end_curves": "plant,storage [hm3],value [USD/hm3]\nUp,9,20\nUp,4,10"},
        r"row 1 \(Up\), value: .*never rise",
    ),
    ({"end_energy": "energy [GWh],value [USD/MWh]\n1,20\n1,10"}, "row 2, energy: each row"),
    ({"end_cuts": "cut,plant,slope [USD/hm3]\n1,Up,2\n1,Up,3"}, "row 2 .*has a row for it already"),
    (LIMIT | {"joint_terms": "limit,kind,of\nL,turbined,Upp"}, "of: .*did you mean 'Up'"),
    (LIMIT | {"joint_terms": "limit,kind,of\nL,output,Up"}, "max_flow: its terms measure power"),
    (
        LIMIT | {"joint_terms": "limit,kind,of\nL,spilled,Up\nL,output,Up"},
        "row 2, kind: .*flows and power",
    ),
    (
        LIMIT | {"joint_terms": "limit,kind,of\nL,spilled,Up", "joint_max": series("MW", L=[1])},
        "not MW",
    ),
    (
        LINK | {"link_losses": "link,flow [MW],loss [%]\nL,1,5\nL,2,4"},
        "row 2, loss: may never fall",
    ),
    (LINK | {"link_capacity": series("MW", M=[1])}, "link_capacity, M: no row of links"),
    ({"deficit": "area,depth [%],cost [USD/MWh]\nAl,100,9"}, "area 'Al' has no demand"),
    (BLOCKS | {"block_load": series("%", all__Peek=[1])}, "did you mean 'all / Peak'"),
    (BLOCKS | {"block_duration": series("h", Peak=[0], Base=[24])}, "Peak: must be above 0"),
]
UNUSED = [
    ({"hydro": f"name,{PLANT},max_storage [hm3],pond [hm3]\nUp,1,9,9,1"}, "pond: is not used"),
    ({"hydro": f"name,{PLANT},pump_energy [kWh/m3]\nUp,1,9,2"}, "no effect without max_pump"),
    ({"end_curves": "plant,storage [hm3],value [USD/hm3]\nDown,9,20"}, "stores nothing"),
    (LIMIT, "has no terms"),
]


@pytest.mark.parametrize(("tables", "pattern"), ERRORS)
def test_an_error_is_named(tables, pattern):
    with pytest.raises(hydroapp.InputError, match=pattern):
        hydroapp.run(system(**LAKE | tables), "s")


@pytest.mark.parametrize(("tables", "pattern"), UNUSED)
def test_an_input_with_no_effect_is_said_before_the_run_and_with_its_result(tables, pattern):
    project = system(**LAKE | tables)
    assert any(re.search(pattern, str(problem)) for problem in hydroapp.check(project))
    assert any(re.search(pattern, note) for note in hydroapp.run(project, "s").notes)
