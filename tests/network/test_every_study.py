"""The one river in the studies of firms and markets: what each models, and what it leaves out."""

import pytest
from pytest import approx
from rivers import DAY, START, column, run, series, system
from support import example, with_csv

import hydroapp

PLANT = "productivity [MW/(m3/s)],max_turbine [m3/s]"
STORAGE = "max_storage [hm3],initial_storage [hm3]"
KINDS = {
    "least-cost": {},
    "price-taker": {},
    "price-maker": {},
    "market-equilibrium": {"owners": ["Firm"]},
    "quantity-game": {},
    "commitment-game": {},
    "day-ahead": {"step": "hour", "stages": 48, "bid_day": START, "later_hours": 24},
    "auction-bidding": {},
}


def market(kind, **tables):
    """Two days at 50 USD/MWh, in the words of every study."""
    project = system(
        days=2,
        kind=kind,
        prices=series("USD/MWh", all=[50, 50]),
        demand_intercept=series("USD/MWh", all=[50, 50]),
        demand_slope=series("USD/MWh/MW", all=[0.01, 0.01]),
        **({"exchange": "name,timezone\nOurs,UTC"} if kind == "day-ahead" else {}),
        auctions="name,market\nSpot,Energy",
        auction_levels="auction,level,price [USD/MWh]\nSpot,Only,50",
        **tables,
    )
    return project.with_study("s", **KINDS[kind])


def daily_mwh(result, kind):
    if kind == "day-ahead":
        output = result.tables["schedule"].groupby("time")["output_mw"].sum().to_numpy()
        return [output[:24].sum(), output[24:].sum() * 24]
    if kind == "auction-bidding":
        return (result.tables["output"]["mean"] * 24).tolist()
    return result.tables["hydro"].groupby("stage")["generation_mwh"].sum().tolist()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("available", [[0, 0], [0, 40]])
def test_a_plant_whose_only_unit_is_out_produces_nothing(kind, available):
    project = market(
        kind,
        hydro=f"name,owner,{PLANT},{STORAGE}\nLake,Firm,1,40,100,100",
        hydro_units="name,plant\nG,Lake",
        unit_capacity=series("MW", G=available),
    )
    assert daily_mwh(run(project), kind) == approx([24 * mw for mw in available], abs=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plant_draws_from_a_reservoir_that_has_no_owner_and_owes_a_flow(kind):
    project = market(
        kind,
        hydro=f"name,kind,owner,draws_from,{PLANT},{STORAGE}\nPlant,,Firm,Lake,1,40,,\nLake,reservoir,,,,,100,{50 * DAY}",
        waterways="name,from,min_flow [m3/s]\nRiver,Lake,5",
    )
    assert sum(daily_mwh(run(project), kind)) == approx(40 * 24, rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_no_limit_on_the_turbines_leaves_the_water_as_the_limit(kind):
    project = market(
        kind, hydro=f"name,owner,{PLANT},{STORAGE}\nLake,Firm,1,1e12,{60 * DAY},{60 * DAY}"
    )
    assert sum(daily_mwh(run(project), kind)) == approx(60 * 24, rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_an_end_curve_keeps_the_water_that_it_values_above_the_price(kind):
    project = market(
        kind,
        hydro=f"name,owner,{PLANT},{STORAGE}\nLake,Firm,1,40,100,{60 * DAY}",
        end_energy="energy [MWh],value [USD/MWh]\n480,80\n2000,10",
    )
    assert sum(daily_mwh(run(project), kind)) == approx(40 * 24, rel=1e-3)


@pytest.mark.parametrize(
    "kind", ["market-equilibrium", "quantity-game", "commitment-game", "auction-bidding"]
)
def test_a_study_that_simplifies_says_what_it_left_out(kind):
    project = market(
        kind,
        hydro=f"name,owner,{PLANT},{STORAGE}\nLake,Firm,1,40,100,50",
        head_curves="plant,storage [hm3],head [m]\nLake,0,70\nLake,100,100",
        batteries="name,owner,power [MW],energy [MWh]\nCell,Firm,5,10",
        joint_limits="name,max_power [MW]\nLine,500",
        joint_terms="limit,kind,of\nLine,output,Lake\nLine,output,Gas",
    )
    result = run(project)
    notes = " ".join(result.notes)
    assert "Joint limits" in notes and "head" in notes.lower()
    assert ("Cell" in notes) == (kind != "market-equilibrium")
    assert daily_mwh(result, kind)[0] == approx(0.85 * 40 * 24, rel=0.01)


@pytest.mark.parametrize("kind", ["market-equilibrium", "quantity-game", "commitment-game"])
def test_rivals_in_a_game_cannot_share_a_reservoir(kind):
    hydro = f"name,kind,owner,draws_from,{PLANT},{STORAGE}\nLake,reservoir,Firm,,,,9,9\nA,,Firm,Lake,1,9,,\nB,,Other,Lake,1,9,,"
    with pytest.raises(hydroapp.InputError, match="owner"):
        run(market(kind, hydro=hydro))


def test_a_price_maker_buys_power_to_pump_up_to_where_the_price_would_rise():
    """Coal has 30 MW to spare at 20 on the first day. The second day's price is 100."""
    project = system(
        days=2,
        kind="price-maker",
        hydro=f"name,owner,{PLANT}\nDry,Firm,1,1",
        batteries="name,owner,power [MW],energy [MWh],efficiency [%]\nB,Firm,50,5000,80",
        thermal="name,capacity [MW],cost [USD/MWh]\nCoal,130,20\nGas,1000,100",
    )
    result = run(with_csv(project, demand=series("MW", all=[100, 200])))
    assert result.figures["objective"] == approx(24 * (24 * 100 - 30 * 20))
    assert column(result, "sales", "output_mwh") == approx([-30 * 24, 24 * 24])


def test_a_rival_on_the_firms_reservoir_takes_what_it_would_at_least_cost():
    hydro = f"name,kind,owner,draws_from,{PLANT},{STORAGE}\nLake,reservoir,Firm,,,,99,{30 * DAY}\nA,,Firm,Lake,1,50,,\nB,,Other,Lake,2,10,,"
    result = run(
        system(kind="price-maker", hydro=hydro, prices=series("USD/MWh", all=[50])), owners=["Firm"]
    )
    assert result.figures["objective"] == approx(20 * 24 * 50)
    taker = run(
        system(kind="price-taker", hydro=hydro, prices=series("USD/MWh", all=[50])), owners=["Firm"]
    )
    assert any("draw nothing" in note and "B" in note for note in taker.notes)


def test_a_pond_shifts_water_between_hours_and_ends_as_it_began():
    """Half of 0.072 hm3 is 10 m3/s for an hour."""
    project = with_csv(
        system(hydro=f"name,{PLANT},pond [hm3]\nRiver,1,100,0.072"),
        inflows=series("m3/s", "h", River=[10] * 3),
        prices=series("USD/MWh", "h", all=[10, 90, 20]),
    )
    result = run(project, kind="day-ahead", step="hour", stages=3, extreme_prices=[])
    assert column(result, "schedule", "output_mw") == approx([0, 30, 0], abs=1e-6)


def test_water_travels_along_a_waterway_in_the_hourly_form():
    project = with_csv(
        system(
            hydro=f"name,kind,{PLANT},{STORAGE}\nLake,reservoir,,,1,0.036\nPlant,,1,100,,",
            waterways="name,from,to,travel [h]\nCanal,Lake,Plant,1",
        ),
        inflows=series("m3/s", "h", Lake=[0] * 3),
        prices=series("USD/MWh", "h", all=[50, 30, 60]),
    )
    result = run(project, kind="day-ahead", step="hour", stages=3, extreme_prices=[])
    assert column(result, "schedule", "output_mw", plant="Plant") == approx([0, 0, 10], abs=1e-6)


def test_a_variant_reaches_units_pumps_and_batteries():
    project = with_csv(
        example("norway"),
        variants="name,change,of,level [%]\nHalf,capacity,Lower,50\nOut,outage,Lower,",
    )

    def lower(**variant):
        result = hydroapp.run(project, "bids", stages=48, scenarios=1, **variant)
        return max(column(result, "schedule", "output_mw", plant="Lower"))

    assert lower(variant="Out") == 0
    assert 0 < lower(variant="Half") < 0.55 * 0.21 * 3.6 * 200


@pytest.mark.parametrize("kind", ["least-cost", "price-taker", "price-maker", "day-ahead"])
def test_worthless_water_is_not_spilled_while_there_is_room(kind):
    hydro = f"""name,kind,owner,{PLANT},{STORAGE},turbine_to
        Upper,,Firm,1,10,5,5,Lower
        Lower,reservoir,Firm,,,10,2,"""
    assert run(market(kind, hydro=hydro)).figures["spilled_hm3"] == approx(0, abs=1e-9)


def test_a_price_maker_may_leave_water_in_a_reservoir_that_is_not_its_own():
    hydro = f"name,kind,owner,{PLANT},{STORAGE},draws_from\nLake,reservoir,State,,,10,5,\nPlant,,Firm,1,100,,,Lake"
    thermal = "name,capacity [MW],cost [USD/MWh]\nCoal,50,1\nGas,1000,100"
    result = run(system(kind="price-maker", hydro=hydro, thermal=thermal), owners=["Firm"])
    assert result.figures["objective"] == approx(50 * 24 * 100)
    assert "limits" not in result.tables


def test_a_price_taker_is_told_of_what_others_withdraw_upstream():
    hydro = (
        f"name,owner,{PLANT},turbine_to,withdrawal [m3/s]\nUp,Other,1,10,Down,4\nDown,Firm,1,10,,"
    )
    result = run(market("price-taker", hydro=hydro), owners=["Firm"])
    assert "lead away upstream: Up (withdrawal)" in " ".join(result.notes)


def test_a_battery_that_is_paid_to_waste_power_shares_each_hour_between_in_and_out():
    project = market(
        "day-ahead",
        hydro=f"name,{PLANT}\nDry,1,1",
        batteries="name,power [MW],energy [MWh],efficiency [%]\nCell,30,1e-6,50",
    )
    result = run(with_csv(project, prices=series("USD/MWh", all=[-10, -10])))
    assert result.figures["objective"] == approx(48 * (20 - 10) * 10, rel=1e-4)
    assert "by turns within a period: Cell" in " ".join(result.notes)


def test_the_water_value_bid_pumps_no_more_than_there_is_room_for():
    hydro = f"""name,{PLANT},{STORAGE},max_pump [m3/s],pump_energy [MW/(m3/s)],pump_from,end_value [USD/hm3]
        Lake,3.6,10,0.1,0,10,4.5,-,100000"""
    project = market("day-ahead", hydro=hydro, actual_prices=series("USD/MWh", all=[50, 50]))
    figures = run(project, worth="actual").figures
    assert figures["worth_water_value"] == approx(0.1 * 100_000 - 125 * 50, rel=0.03)


def test_a_huge_pond_is_no_limit():
    hydro = f"name,{PLANT},pond [hm3]\nPlant,1,100,1e12"
    project = market("day-ahead", hydro=hydro, inflows=series("m3/s", Plant=[10, 10]))
    assert run(project).figures["objective"] == approx(48 * 10 * 50)
