"""Two areas whose plan can be derived by hand, with idle creeks to make the system large."""

from support import with_csv

import hydroapp


def large_system(creeks=40):
    """Gas sets the price at 50, so all water is used: 6 hm3 at Upper, and 9 at Lower."""
    hydro = [
        "name,area,max_storage [hm3],initial_storage [hm3],productivity [kWh/m3],"
        "max_turbine [m3/s],turbine_to",
        "Upper,North,10,5,1,100,Lower",
        "Lower,South,4,2,0.5,100,",
        *(f"Creek {n},South,,,1,1," for n in range(creeks)),
    ]
    project = with_csv(
        hydroapp.Project(name="Large"),
        hydro="\n".join(hydro),
        thermal="name,area,capacity [MW],cost [USD/MWh]\nGas,South,200,50",
        links="from,to,capacity [MW],cost [USD/MWh]\nSouth,North,90,0.001\nNorth,South,90,0",
        demand="time,North [MW],South [MW]\n2030-01-01,5,100\n2030-01-02,5,100",
        inflows="time,Upper [hm3],Lower [hm3]\n2030-01-01,1,1\n2030-01-02,0,0",
    )
    return project.with_study(
        "plan", kind="least-cost", start="2030-01-01", step="day", stages=2, stage_hours=100
    )
