"""The state that a plan leaves, against answers derived by hand."""

import numpy as np
import pytest
from mornings import CASCADE, PLANT, column, project
from support import with_csv

import hydroapp
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead.carry_over import carried_over, reset_by_variant, with_sales
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.solving import BidSolver


def case_of(made):
    return DayAheadCase.of(made, configure(made, "bids")[1])


def after(made, periods):
    solving = BidSolver(case_of(made), None, 0.0, 5, lambda: False)
    solving.run()
    later = carried_over(made, solving.case, solving.plan.operated(periods))
    assert not [problem for problem in hydroapp.check(later) if problem.is_error]
    return later


def test_storage_is_written_in_the_planners_unit():
    hydro = PLANT.replace("initial_storage [hm3]", "initial_storage [m3]")
    made = project([[50, 50, 10, 50]], f"{hydro},current_inflow [m3/s]\nLake,100,5e7,1,100,1e4,50")
    later = after(made, 3)
    assert column(later, "hydro", "initial_storage [m3]") == [50e6 - 2 * 360_000 + 180_000]
    assert "current_inflow [m3/s]" not in later.table("hydro").dropna(axis=1)
    assert later.table("past_turbined").empty


def test_water_under_way_includes_what_left_before_the_old_start():
    hydro = f"{CASCADE}\nLake,100,50,1,100,10000,Falls,3.5\nFalls,0,0,0.001,100,,,"
    past = "time,Lake [m3/s]\n2030-01-06T21:00,10\n2030-01-06T22:00,20\n2030-01-06T23:00,30"
    later = after(project([[50, 10, 10, 10, 10, 10]], hydro, past_turbined=past), 2)
    assert column(later, "past_turbined", "Lake [m3/s]") == [20, 30, 100, 0]
    assert str(later.table("past_turbined")["time"].iloc[-1]).startswith("2030-01-07")


@pytest.mark.parametrize(("periods", "running", "hours"), [(2, "yes", 7), (4, "no", 1)])
def test_units_keep_their_state_and_its_age(periods, running, hours):
    units = "name,plant,min_output [MW],running,min_up [h],hours_in_state [h]\nG,Lake,40,yes,2,5"
    later = after(project([[50, 50, 50, 10, 10]], hydro_units=units), periods)
    assert later.table("hydro_units")["running"].tolist() == [running]
    assert column(later, "hydro_units", "hours_in_state [h]") == [hours]


def test_a_ramping_plant_goes_on_from_its_last_output():
    stations = "plant,ramp_up [MW/h],initial_output [MW]\nLake,30,0"
    later = after(project([[50] * 4], stations=stations), 2)
    assert column(later, "stations", "initial_output [MW]") == [60]


def test_ponds_and_batteries_are_carried():
    hydro = f"{PLANT},pond [hm3]\nFalls,0,0,1,100,,0.72"
    batteries = "name,power [MW],energy [MWh]\nCell,10,10"
    inflows = "time,Falls [m3/s]\n2030-01-07T00:00,50\n2030-01-07T01:00,50"
    later = after(project([[10, 50]], hydro, batteries=batteries, inflows=inflows), 1)
    assert column(later, "stations", "initial_pond [hm3]") == [0.36 + 0.18]
    assert column(later, "batteries", "initial_energy [MWh]") == [10]


def test_sales_are_added_to_the_load_and_shared_by_size():
    hydro = f"{PLANT}\nLake,100,50,1,100,10000\nTarn,100,50,1,300,10000"
    contract = "time,Lake [MWh]\n2030-01-06,48\n2030-01-07,240\n2030-01-08,480"
    made = project([[50, 50]], hydro, committed_load=contract)
    sold = with_sales(made, case_of(made), np.array([[100.0, 0.0]]))
    assert column(sold, "committed_load", "Lake [MW]") == [35] + [10] * 23 + [20] * 24
    assert column(sold, "committed_load", "Tarn [MW]")[:2] == [75, 0]
    assert case_of(sold).load[:, 0].tolist() == [110, 10]


def test_only_a_filling_overrides_what_is_carried():
    variants = "name,change,of,level [%]\nlow,initial filling,Lake,10\ndry,inflow,,50"
    made = with_csv(project([[50]]), variants=variants)
    assert [reset_by_variant(made, name) for name in ("low", "dry", None)] == [["Lake"], [], []]
