"""A made-up system with every kind of node, arc and reference."""

from functools import cache

from support import with_csv

from hydroapp.tables.project import Project


@cache
def valley():
    project = Project(name="Valley").with_study(
        "plan", kind="least-cost", start="2030-01-01", step="month", stages=2
    )
    return with_csv(
        project,
        hydro="""name,kind,owner,area,max_storage [hm3],productivity [kWh/m3],max_turbine [m3/s],\
turbine_to,spill_to,draws_from,max_pump [m3/s],pump_energy [kWh/m3],pump_from,withdrawal [m3/s]
        Lake,reservoir,,,500,,,,Weir,,,,,
        East,,Alpha,North,,0.8,40,Fork,,Lake,,,,
        West,,Alpha,North,,0.7,30,Fork,,Lake,,,,
        Brook,intake,,,,,,,Weir,,,,,
        Fork,junction,,,,,,,,,,,,
        Tarn,,Beta,South,20,1.2,25,Pool,,,20,1.6,Pool,
        Pool,,Beta,South,60,0.3,90,Weir,,,,,,4
        Weir,,Beta,South,,0.1,150,,,,,,,""",
        waterways="""name,from,to,min_flow [m3/s],max_flow [m3/s]
        Tunnel,Brook,Lake,,12
        Canal,Fork,Pool,,60
        Old bed,Fork,Weir,2,""",
        stations="plant,min_bypass [m3/s],bypass_to\nPool,1,Weir",
        thermal="name,area,capacity [MW],cost [USD/MWh]\nGas,South,400,70\nCoal,North,150,35",
        renewables="name,area,output [MW]\nWind,North,60",
        batteries="name,area,power [MW],energy [MWh]\nCell,South,30,120",
        demand="time,North [MW],South [GWh]\n2030-01-01,200,223.2\n2030-02-01,200,201.6",
        inflows="""time,Lake [m3/s],East [m3/s],West [m3/s],Brook [m3/s],Tarn [m3/s],Pool [m3/s],\
Weir [m3/s]
        2030-01-01,30,0,0,15,1,5,2
        2030-02-01,20,0,0,9,1,5,2""",
        links="""from,to,capacity [MW],loss [%],name
        North,South,120,,Cable
        South,North,80,2,""",
        link_losses="link,flow [MW],loss [%]\nCable,60,1\nCable,120,4",
        link_capacity="time,Cable [MW]\n2030-02-01,100",
        max_flow="time,Canal [m3/s]\n2030-02-01,50",
        blocks="name,duration [%],load [%]\nPeak,25,130\nBase,75,90",
        block_load="time,Peak [%],North / Peak [%],North / Base [%]\n2030-01-01,120,150,80",
        block_output="time,Wind / Peak [%]\n2030-01-01,80",
        deficit="depth [%],cost [USD/MWh],area\n100,1000,\n100,2000,North",
        joint_limits="name,max_flow [m3/s],max_power [MW]\nGorge,100,\nExport,,300",
        joint_terms="""limit,kind,of
        Gorge,turbined,East
        Gorge,waterway,Old bed
        Export,output,Cell
        Export,link,Cable""",
        variants="name,change,of\nRepairs,outage,Cell; East",
    )
