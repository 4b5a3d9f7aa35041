"""Each feature on a made-up system small enough to work out by hand.

Stages are hours and productivity is 1 MW per m3/s, so 0.0036 hm3 is one MWh.
"""

import highspy
import pytest
from support import example, with_csv

import hydroapp

HYDRO = (
    "name,owner,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s]"
)


def system(kind="least-cost", more=("", ""), **tables):
    """Water for 50 MWh, two hours of 100 MW, and thermal offers of 60 MW at 10 and at 100."""
    project = with_csv(
        hydroapp.Project(),
        hydro=f"{HYDRO}{more[0]}\nLake,Us,0.36,0.18,1,100{more[1]}",
        thermal="name,capacity [MW],cost [USD/MWh]\nCheap,60,10\nDear,60,100",
        demand="time,all [MW]\n2030-01-01T00:00,100\n2030-01-01T01:00,100",
        inflows="time,Lake [m3/s]\n2030-01-01T00:00,0\n2030-01-01T01:00,0",
    )
    return with_csv(project, **tables).with_study(
        "s", kind=kind, start="2030-01-01", step="hour", stages=2
    )


def run(project, **options):
    return hydroapp.run(project, "s", **options)


def test_water_is_worth_the_offer_that_it_displaces():
    result = run(system())
    assert result.figures["objective"] == pytest.approx(120 * 10 + 30 * 100)
    assert result.tables["storage"]["water_value_per_mwh"].tolist() == pytest.approx([100, 100])
    values = result.tables["water_values"].query("stage == 1").set_index("filling")
    assert values["water_value_per_mwh"][[0.2, 0.7]].tolist() == pytest.approx([100, 10])


def test_blocks_keep_the_total_and_have_their_own_prices():
    result = run(system(blocks="name,duration [%],load [%]\nPeak,50,150\nNight,50,50"))
    assert result.figures["objective"] == pytest.approx((50 + 60) * 10 + 40 * 100)
    assert result.tables["blocks"]["price"].tolist() == pytest.approx([100, 10, 100, 10])


def test_renewables_are_free_and_curtailed():
    project = system(
        renewables="name,output [MW]\nWind,30",
        renewable_output="time,Wind [MW]\n2030-01-01T01:00,500",
    )
    assert run(project).figures["objective"] == pytest.approx(20 * 10)


def test_a_full_link_splits_the_prices():
    project = system(
        more=(",area", ",North"),
        thermal="name,area,capacity [MW],cost [USD/MWh]\nCheap,North,200,10\nDear,South,200,100",
        demand="time,North [MW],South [MW]\n2030-01-01T00:00,50,100\n2030-01-01T01:00,50,100",
        links="from,to,capacity [MW],cost [USD/MWh]\nNorth,Hub,30,1\nHub,South,99,0",
    )
    result = run(project)
    assert result.figures["objective"] == pytest.approx(110 * 10 + 60 * 1 + 140 * 100)
    assert result.tables["market"].query("area != 'Hub'")["price"].tolist() == pytest.approx(
        [10, 100] * 2
    )


def test_deficit_tiers_fill_in_order():
    project = system(
        thermal="name,capacity [MW],cost [USD/MWh]\nCheap,60,10",
        deficit="depth [%],cost [USD/MWh]\n90,900\n10,200",
    )
    result = run(project)
    assert result.figures["objective"] == pytest.approx(1200 + 20 * 200 + 10 * 900)
    assert result.figures["deficit_mwh"] == pytest.approx(30)


def test_demand_beyond_everything_is_priced_and_reported():
    result = run(system(thermal="name,capacity [MW],cost [USD/MWh]\nCheap,60,10"))
    assert result.figures["deficit_mwh"] == pytest.approx(30)
    assert "Add deficit tiers" in " ".join(result.notes)


def test_must_run_output_displaces_cheaper_offers():
    project = system(
        thermal="name,min_output [MW],capacity [MW],cost [USD/MWh]\nCheap,0,60,10\nDear,50,60,100"
    )
    assert run(project).figures["objective"] == pytest.approx(100 * 100 + 50 * 10)


def test_an_offers_steps_follow_its_series():
    project = system(
        thermal="name,capacity [MW],cost [USD/MWh]\nGas,60,10\nGas,60,30",
        thermal_cost="time,Gas [USD/MWh]\n2030-01-01T01:00,50",
        thermal_capacity="time,Gas [MW]\n2030-01-01T01:00,80",
    )
    assert run(project).figures["objective"] == pytest.approx(600 + 40 * 30 + 40 * 50 + 10 * 70)


def test_discounting_makes_water_go_first():
    result = run(system(), stage_hours=8760, discount_rate=1.0)
    assert result.figures["objective"] == pytest.approx(8760 * 4600 * 1.5 - 50 * 100)


def test_a_concave_turbine_curve_spreads_the_water():
    project = system(turbine_curves="plant,flow [m3/s],power [MW]\nLake,10,20\nLake,100,65")
    assert run(project).figures["hydro_mwh"] == pytest.approx(2 * 20 + 30 * 0.5)


def test_an_end_value_above_the_price_keeps_the_water():
    result = run(system(more=(",end_value [USD/hm3]", f",{150 / 0.0036}")))
    assert result.figures["end_value"] == pytest.approx(50 * 150)
    assert result.figures["objective"] == pytest.approx(9200 - 50 * 150)


def test_an_end_target_is_kept_if_it_can_be():
    result = run(system(more=(",end_storage [hm3]", ",0.072")))
    assert result.figures["hydro_mwh"] == pytest.approx(30)
    assert "limits" not in result.tables


def test_a_broken_limit_is_priced_and_named():
    result = run(system(more=(",min_release [m3/s]", ",40")), penalty=1000)
    assert result.figures["penalty_cost"] == pytest.approx(30 * 1000)
    assert result.tables["limits"]["mean_hm3"].sum() == pytest.approx(30 * 0.0036)
    assert "Minimum release not met, most at Lake" in " ".join(result.notes)


def test_a_seasonal_floor_repeats_every_year():
    floor = "time,Lake [hm3]\n2001-01-01T00:00,0.18\n2001-01-01T01:00,0"
    assert run(system(min_storage=floor)).tables["hydro"][
        "generation_mwh"
    ].tolist() == pytest.approx([0, 50])


def test_a_negative_inflow_is_made_up_and_reported():
    result = run(system(inflows="time,Lake [m3/s]\n2030-01-01T00:00,-60\n2030-01-01T01:00,0"))
    assert result.figures["negative_inflows"] == 0.5
    assert result.tables["limits"]["mean_hm3"].tolist() == pytest.approx([10 * 0.0036])


def test_extra_stages_keep_water_back_and_are_not_shown():
    result = run(
        system(demand="time,all [MW]\n2030-01-01T00:00,60\n2030-01-01T01:00,120"),
        stages=1,
        extra_stages=1,
    )
    assert result.tables["hydro"]["storage_hm3"].tolist() == pytest.approx([0.18])


def test_the_current_inflow_is_certain():
    project = with_csv(
        example("three-stages"), hydro=f"{HYDRO},current_inflow [m3/s]\nLake,Us,0.72,0.72,1,200,0"
    )
    fan = hydroapp.run(project, "least-cost").tables["hydro"]
    assert fan["inflow_hm3"].iloc[0] == 0 < fan["inflow_hm3"].iloc[1]


def test_scenario_probabilities_weigh_the_openings():
    project = with_csv(example("three-stages"), scenarios="name,probability [%]\nDry,100")
    assert hydroapp.run(project, "least-cost").figures["objective"] == pytest.approx(
        150 * 50 + 100 * 100
    )


PLENTY = f"{HYDRO}\nLake,Us,0.72,0.72,1,100"


def test_a_price_maker_withholds_unless_it_has_sold_forward():
    free = run(system("price-maker", hydro=PLENTY))
    assert (free.figures["objective"], free.figures["hydro_mwh"]) == pytest.approx((8000, 80))
    sold = run(
        system(
            "price-maker",
            hydro=PLENTY,
            contracts="name,owner,volume [MW],price [USD/MWh]\nSale,Us,80,50",
        )
    )
    assert sold.figures["hydro_mwh"] == pytest.approx(200)
    assert sold.figures["objective"] == pytest.approx(2 * (80 * 50 + 20 * 10))


def test_a_price_maker_runs_its_own_thermal_plant():
    thermal = "name,owner,capacity [MW],cost [USD/MWh]\nCheap,,60,10\nDear,,60,100\nOurs,Us,50,30"
    assert run(system("price-maker", thermal=thermal)).figures["objective"] == pytest.approx(
        8000 - 30 * 30
    )


@pytest.mark.parametrize(("rule", "profit"), [("price-cap", 50 * 500), ("obligation", -30 * 500)])
def test_the_shortfall_rules(rule, profit):
    project = system(
        "price-maker",
        thermal="name,capacity [MW],cost [USD/MWh]\nCheap,60,10",
        deficit="depth [%],cost [USD/MWh]\n100,500",
    )
    assert run(project, shortfall=rule).figures["objective"] == pytest.approx(profit)


def test_rival_hydro_offers_at_its_water_value_and_passes_its_water_on():
    hydro = f"{HYDRO},turbine_to\nLake,Them,0.36,0.072,1,10,Mill\nMill,Us,0,0,1,100,"
    result = run(system("price-maker", hydro=hydro), owners=["Us"])
    assert result.figures["objective"] == pytest.approx(20 * 100)
    assert "least-cost water values" in " ".join(result.notes)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    ("study", "optimum"), [("strategic", 356.8246e6), ("least-cost", 685.9592e6)]
)
def test_an_exported_model_has_the_same_optimum(tmp_path, suffix, study, optimum):
    hydroapp.write_model(example("honduras"), study, tmp_path / f"model{suffix}")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / f"model{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=2e-4)


def test_rival_hydro_that_sells_more_than_its_water_is_reported():
    """The lake keeps its 20 MWh for the second hour, and so offers half of that in the first."""
    project = system(
        "price-maker",
        hydro=f"{HYDRO}\nLake,Them,0.36,0.072,1,100\nMill,Us,0,0,1,40",
        inflows="time,Mill [m3/s]\n2030-01-01T00:00,40\n2030-01-01T01:00,40",
        thermal_cost="time,Cheap [USD/MWh]\n2030-01-01T01:00,11",
    )
    result = run(project, owners=["Us"])
    assert result.figures["objective"] == pytest.approx((30 + 20) * 100)
    assert "sells 10 MWh more than it has water for" in " ".join(result.notes)


def test_a_pivotal_firm_needs_a_deficit_cost_whoever_its_rivals_are():
    hydro = f"{HYDRO}\nLake,Us,0.36,0.18,1,100\nMill,Them,0,0,1,1"
    project = system(
        "price-maker", hydro=hydro, thermal="name,capacity [MW],cost [USD/MWh]\nCheap,60,10"
    )
    with pytest.raises(hydroapp.InputError, match="a deficit cost is needed"):
        run(project, owners=["Us"])


def test_a_cheap_deficit_tier_goes_before_a_dear_offer():
    project = system("price-maker", deficit="depth [%],cost [USD/MWh]\n10,50\n90,900")
    assert run(project).figures["deficit_mwh"] == pytest.approx(20)


def test_a_negative_inflow_unlocks_no_more_water_than_it_takes():
    project = system(inflows="time,Lake [m3/s]\n2030-01-01T00:00,-1\n2030-01-01T01:00,0")
    assert run(project, penalty=1).figures["hydro_mwh"] == pytest.approx(49)


def test_a_yearly_release_holds_across_the_new_year():
    def monthly(year, column, value):
        return "\n".join(
            [f"time,{column}", *(f"{y}-{m:02}-01,{value}" for y in year for m in range(1, 13))]
        )

    project = system(
        more=(",end_value [USD/hm3]", ",1e9"),
        demand=monthly([2030, 2031], "all [MW]", 100),
        inflows=monthly([2030, 2031], "Lake [m3/s]", 10),
        min_release=monthly([2001], "Lake [m3/s]", 20),
    )
    limits = run(project, start="2030-12-23", step="week", stages=3).tables["limits"]
    assert limits["mean_hm3"].sum() == pytest.approx(3 * 10 * 168 * 0.0036 - 0.18)
