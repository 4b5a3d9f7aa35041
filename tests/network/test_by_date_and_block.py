"""Productivity by date, link limits by load block, and the size of a stage's LP."""

import pytest
from pytest import approx
from rivers import DAY, column, run, series, system
from support import with_csv

import hydroapp
from hydroapp.studies.catalogue import caveats, configure
from hydroapp.studies.least_cost.model import Dispatch
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.staging import Staging

RATE = "MW/(m3/s)"
PLANT = f"productivity [{RATE}],max_turbine [m3/s]"
STORAGE = "max_storage [hm3],initial_storage [hm3]"
BLOCKS = "name,duration [%],load [%]\nPeak,25,100\nBase,75,100"


def lake(most="", **tables):
    """It holds a day of 30 m3/s, and can turbine 20. Its productivity is 1, 2 and then 0.5."""
    hydro = f"name,owner,{PLANT},{STORAGE},max_output [MW]\nLake,Firm,1,20,10,{30 * DAY},{most}"
    return system(days=3, hydro=hydro, productivity=series(RATE, Lake=[1, 2, 0.5]), **tables)


@pytest.mark.parametrize(
    ("most", "heads", "flows", "powers"),
    [
        ("", {}, [10, 20, 0], [10, 40, 0]),
        (30, {}, [15, 15, 0], [15, 30, 0]),
        (30, {"head_curves": "plant,storage [hm3],head [m]\nLake,0,50"}, [15, 15, 0], [15, 30, 0]),
    ],
)
def test_water_goes_where_it_yields_most_within_the_generators_limit(most, heads, flows, powers):
    result = run(lake(most, **heads))
    assert result.figures["objective"] == approx((300 - sum(powers)) * 24 * 50)
    assert column(result, "hydro", "turbined_hm3") == approx([DAY * flow for flow in flows])
    assert column(result, "hydro", "generation_mwh") == approx([24 * mw for mw in powers])


def test_a_price_taker_earns_by_the_day_s_productivity():
    project = lake(kind="price-taker", prices=series("USD/MWh", all=[30, 20, 50]))
    earned = run(project, bid_scenarios=0).figures["objective"]
    assert earned == approx(24 * (10 * 30 + 40 * 20))


def test_a_limit_is_not_worth_breaking_at_the_highest_productivity():
    """With all demand unserved, the withdrawal's water would save 3,000 USD/MWh of the usual."""
    project = system(
        hydro=f"name,{PLANT},withdrawal [m3/s]\nPlant,1,20,10",
        thermal="name,capacity [MW],cost [USD/MWh]\nGas,0,50",
        inflows=series("m3/s", Plant=[10]),
        productivity=series(RATE, Plant=[3]),
    )
    assert run(project).figures["objective"] == approx(100 * 24 * 1000)


def test_the_day_ahead_study_says_that_it_passes_productivity_over():
    project = lake(kind="day-ahead", prices=series("USD/MWh", all=[30, 20, 50]))
    warnings, _ = caveats(project.with_study("s", step="hour", stages=48, later_hours=24), "s")
    assert any("productivity" in warning for warning in warnings)


def test_a_productivity_of_nothing_or_of_perpetual_motion_is_refused():
    with pytest.raises(hydroapp.InputError, match="must be above 0"):
        run(with_csv(lake(), productivity=series(RATE, Lake=[1, 0, 1])))
    pumped = f"""name,kind,{PLANT},{STORAGE},turbine_to,max_pump [m3/s],pump_energy [{RATE}]
        Lake,,1,20,10,0,Basin,10,1.5\nBasin,reservoir,,,10,5,,,"""
    with pytest.raises(hydroapp.InputError, match="energy from nothing"):
        run(with_csv(lake(), hydro=pumped))


def test_a_link_has_each_block_s_share_of_its_capacity():
    """60 MW for 6 hours and 20 MW for 18 replace gas."""
    project = system(
        hydro=f"name,area,{PLANT}\nPlant,North,1,100",
        thermal="name,area,capacity [MW],cost [USD/MWh]\nGas,South,1000,50",
        inflows=series("m3/s", Plant=[100]),
        links="name,from,to,capacity [MW]\nTie,North,South,40",
        blocks=BLOCKS,
        block_capacity=series("%", Tie__Peak=[150], Base=[50]),
    )
    result = run(with_csv(project, demand=series("MW", North=[0], South=[100])))
    assert column(result, "links", "sent_mwh") == approx([720])
    assert result.figures["objective"] == approx((2400 - 720) * 50)


def staged(project):
    return Staging(PlanningData.of(project, configure(project, "s")[1]))


def test_withdrawals_take_no_rows_and_a_head_curve_takes_one_for_all_blocks():
    project = lake(
        blocks=BLOCKS,
        withdrawal=series("m3/s", Lake=[1, 1, 1]),
        head_curves="plant,storage [hm3],head [m]\nLake,0,50\nLake,2,70\nLake,5,90\nLake,10,100",
    )
    staging = staged(project)
    rows = staging.program(Dispatch(staging.river, staging.data.grid).build, 0).rows
    assert "soft_limits" not in rows
    assert len(rows["head_planes"]) == 2 * 2 + 1


def test_added_water_costs_no_more_for_a_floor_that_it_cannot_reach():
    def price(floor):
        project = system(
            days=3,
            hydro=f"name,{PLANT},{STORAGE}\nWeir,1,20,,\nLake,1,20,10,5",
            inflows=series("m3/s", Weir=[-1, 0, 0]),
            min_storage=series("hm3", Lake=[floor] * 3),
        )
        return next(s.price for s in staged(project).river.slacks(0) if s.breach.limit == "missing")

    assert price(1) == price(0)
