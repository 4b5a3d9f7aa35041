"""Each part of the river, on a case small enough to derive by hand."""

import pytest
from pytest import approx
from rivers import DAY, column, run, series, system
from support import example, with_csv

import hydroapp

PLANT = "productivity [MW/(m3/s)],max_turbine [m3/s]"
PEAK = "name,duration [%],load [%]\nPeak,25,250\nBase,75,50"
"""With a mean of 100 MW: 250 MW for 6 hours, and 50 MW for 18."""
TWO_OFFERS = "name,capacity [MW],cost [USD/MWh]\nCoal,150,20\nGas,1000,100"


def cost(project, **options):
    result = run(project, **options)
    assert result.figures["lower_bound"] == approx(result.figures["objective"], rel=1e-9, abs=1e-6)
    return result.figures["objective"]


def test_a_junction_passes_all_its_water_on_and_an_intake_spills_the_rest():
    def river(kind):
        return system(
            hydro=f"name,kind,{PLANT}\nCreek,{kind},,\nPlant,,1,100",
            waterways="name,from,to,max_flow [m3/s]\nTunnel,Creek,Plant,30",
            inflows=series("m3/s", Creek=[50]),
        )

    result = run(river("intake"))
    assert result.figures["objective"] == approx(70 * 24 * 50)
    assert column(result, "hydro", "spilled_hm3", plant="Creek") == approx([20 * DAY])
    assert column(result, "waterways", "flow") == approx([30])
    flooded = run(river("junction"))
    assert column(flooded, "limits", "mean_hm3", plant="Creek") == approx([20 * DAY])
    assert any("Spill above" in note for note in flooded.notes)


@pytest.mark.parametrize(
    "bypass",
    [
        {"waterways": "name,from,min_flow [m3/s]\nFish pass,Plant,15"},
        {"stations": "plant,min_bypass [m3/s]\nPlant,15"},
        {"withdrawal": series("m3/s", Plant=[15])},
        {
            "waterways": "name,from\nFish pass,Plant",
            "min_flow": series("hm3", **{"Fish pass": [15 * DAY]}),
        },
    ],
)
def test_water_that_must_pass_by_is_not_turbined(bypass):
    project = system(
        hydro=f"name,{PLANT}\nPlant,1,100", inflows=series("m3/s", Plant=[50]), **bypass
    )
    assert cost(project) == approx((100 - 35) * 24 * 50)


def test_a_limit_with_its_own_penalty_is_broken_when_that_pays():
    """A hm3 through the plant saves 50 USD/MWh × 277.8 MWh, or 13,889 USD."""
    for penalty, turbined in ((13_000, 50), (14_000, 35)):
        project = system(
            hydro=f"name,{PLANT}\nPlant,1,100",
            waterways=f"name,from,min_flow [m3/s],min_penalty [USD/hm3]\nPass,Plant,15,{penalty}",
            inflows=series("m3/s", Plant=[50]),
        )
        assert cost(project) == approx((100 - turbined) * 24 * 50 + (turbined - 35) * DAY * penalty)


def test_a_narrow_spillway_makes_room_before_a_flood():
    """The plant is out, and 30 m3/s come on the second day. Only 20 can be spilled a day."""
    project = system(
        days=2,
        hydro=f"name,{PLANT},max_storage [hm3],initial_storage [hm3],max_spill [m3/s]\nLake,1,0,5,5,20",
        inflows=series("m3/s", Lake=[0, 30]),
    )
    result = run(project)
    assert column(result, "hydro", "spilled_hm3") == approx([10 * DAY, 20 * DAY])
    assert "limits" not in result.tables


def test_two_plants_on_one_reservoir_use_the_better_one_first():
    project = system(
        hydro=f"""name,kind,draws_from,{PLANT},max_storage [hm3],initial_storage [hm3]
            Lake,reservoir,,,,10,{50 * DAY}
            High,,Lake,2,20,,
            Low,,Lake,1,100,,"""
    )
    result = run(project)
    assert column(result, "hydro", "generation_mwh") == approx([0, 40 * 24, 30 * 24])
    assert column(result, "storage", "water_value_per_mwh") == approx([25])


def test_one_plant_fed_by_two_reservoirs():
    project = system(
        hydro=f"""name,kind,{PLANT},max_storage [hm3],initial_storage [hm3]
            East,reservoir,,,10,10
            West,reservoir,,,10,{15 * DAY}
            Plant,,1,100,,""",
        waterways="name,from,to,max_flow [m3/s]\nA,East,Plant,25\nB,West,Plant,",
    )
    assert column(run(project), "waterways", "flow") == approx([25, 15])


STORES = {
    "a reversible plant": {
        "hydro": f"""name,kind,{PLANT},max_storage [hm3],initial_storage [hm3],turbine_to,max_pump [m3/s],pump_energy [MW/(m3/s)]
            Upper,,1,100,1.08,0,Lower,100,1.25
            Lower,reservoir,,,5,5,,,"""
    },
    "a pump of its own": {
        "hydro": f"""name,kind,{PLANT},max_storage [hm3],initial_storage [hm3],turbine_to,draws_from
            Upper,,1,100,1.08,0,Lower,
            Lower,reservoir,,,5,5,,
            Pump,,-1.25,100,,,Upper,Lower"""
    },
    "a battery": {
        "hydro": f"name,{PLANT}\nDry,1,1",
        "batteries": "name,power [MW],energy [MWh],efficiency [%],charge_power [MW]\nB,100,300,80,125",
    },
}


@pytest.mark.parametrize("store", STORES)
def test_storage_of_300_mwh_shifts_that_much_a_day(store):
    """It takes 375 MWh of coal, and saves 300 of gas: between stages, and between blocks."""
    saved = 300 * 100 - 375 * 20
    by_stage = system(days=2, thermal=TWO_OFFERS, **STORES[store])
    by_stage = with_csv(by_stage, demand=series("MW", all=[50, 250]))
    assert cost(by_stage) == approx(24 * (200 * 20 + 100 * 100) - saved)
    by_block = system(days=7, thermal=TWO_OFFERS, blocks=PEAK, **STORES[store])
    a_day = 18 * 50 * 20 + 6 * (150 * 20 + 100 * 100)
    assert cost(by_block, step="week", stages=1) == approx(7 * (a_day - saved))


def test_a_battery_has_a_table_of_its_own():
    project = system(thermal=TWO_OFFERS, blocks=PEAK, **STORES["a battery"])
    result = run(project)
    assert result.tables["batteries"][["charged_mwh", "discharged_mwh"]].values.tolist() == [
        approx([375, 300])
    ]
    assert column(result, "hydro", "plant") == ["Dry"]
    assert result.figures["hydro_mwh"] == 0


@pytest.mark.parametrize(("pond", "at_peak"), [(0, 10), (0.108, 15), (5, 40)])
def test_a_river_follows_the_peak_only_as_far_as_its_pond_allows(pond, at_peak):
    """0.108 hm3 is 5 m3/s for the peak's six hours. The day's water is 40 m3/s for them."""
    project = system(
        days=7,
        thermal=TWO_OFFERS,
        blocks=PEAK,
        hydro=f"name,{PLANT},pond [hm3]\nRiver,1,100,{pond}",
        inflows=series("m3/s", River=[10] * 7),
    )
    at_base = (240 - 6 * at_peak) / 18
    a_day = 18 * (50 - at_base) * 20 + 6 * (150 * 20 + (100 - at_peak) * 100)
    assert cost(project, step="week", stages=1) == approx(7 * a_day)


def test_a_plant_below_a_reservoir_can_follow_the_peak_with_it():
    project = system(
        thermal=TWO_OFFERS,
        blocks=PEAK,
        hydro=f"name,{PLANT},max_storage [hm3],turbine_to\nLake,1,100,50,River\nRiver,1,100,,",
        inflows=series("m3/s", Lake=[10]),
    )
    assert cost(project) == approx(18 * 50 * 20 + 6 * (150 * 20 + 20 * 100))


LAKE = f"name,{PLANT},max_storage [hm3],initial_storage [hm3]\nLake,1,80,1000,1000"


@pytest.mark.parametrize(
    "limit",
    [
        {"max_turbine": series("m3/s", Lake=[80, 40, 0])},
        {"max_output": series("MW", Lake=[1e9, 40, 0])},
        {"max_output": series("MW", "12h", Lake=[1e9, 1e9, 1e9, 0, 0, 0])},
        {
            "hydro_units": "name,plant\nG1,Lake\nG2,Lake",
            "unit_capacity": series("MW", G1=[40, 0, 0], G2=[40, 40, 0]),
        },
        {
            "joint_limits": "name\nLine",
            "joint_terms": "limit,kind,of\nLine,output,Lake",
            "joint_max": series("MW", Line=[90, 40, 0]),
        },
    ],
)
def test_limits_by_date(limit):
    result = run(system(days=3, hydro=LAKE, **limit))
    assert column(result, "hydro", "generation_mwh") == approx([80 * 24, 40 * 24, 0])


def test_a_waterway_closed_for_a_day():
    project = system(
        days=2,
        hydro=f"name,kind,{PLANT},max_storage [hm3],initial_storage [hm3]\nLake,reservoir,,,99,99\nPlant,,1,80,,",
        waterways="name,from,to\nTunnel,Lake,Plant",
        max_flow=series("m3/s", Tunnel=[0, None]),
    )
    assert column(run(project), "waterways", "flow") == approx([0, 80])


HEADS = "plant,storage [hm3],head [m]\nLake,0,70\nLake,100,100"


@pytest.mark.parametrize("polish", [True, False])
def test_head_is_exact_at_full_flow(polish):
    """From 60 hm3, 50 m3/s for two days: the mean storages are 57.84 and 53.52 hm3."""
    hydro = f"name,{PLANT},max_storage [hm3],initial_storage [hm3]\nLake,1,50,100,60"
    result = run(system(days=2, hydro=hydro, head_curves=HEADS), polish=polish)
    expected = [50 * 24 * (0.7 + 0.003 * level) for level in (57.84, 53.52)]
    assert column(result, "hydro", "generation_mwh") == approx(expected)
    assert result.figures["head_error_mwh"] == approx(0, abs=1e-6)
    # A hm3 more raises the head in the second day, by 0.3 %, and is worth nothing else.
    assert column(result, "water_values", "water_value", stage=1, filling=0.5) == approx(
        [0.003 * 1200 * 50]
    )


def test_the_error_at_the_true_head_is_reported():
    """At 20 of 50 m3/s the planes allow the full head, and the true one is 0.7 + 0.003 × 59.136."""
    hydro = f"name,{PLANT},max_storage [hm3],initial_storage [hm3],end_value [USD/hm3]\nLake,1,50,100,60,1"
    result = run(system(demand=20, hydro=hydro, head_curves=HEADS))
    true = 480 * (0.7 + 0.003 * (60 - 10 * DAY))
    assert column(result, "head_errors", "true_mwh") == approx([true])
    assert result.figures["head_error"] == approx(480 / true - 1)
    assert f"{480 - true:.2f} MWh that the true heads do not give" in result.summary
    assert any("true heads" in note for note in result.notes)


def test_a_plant_has_the_head_of_the_reservoir_that_it_draws_from():
    project = system(
        hydro=f"name,kind,draws_from,{PLANT},max_storage [hm3],initial_storage [hm3]\nDam,reservoir,,,,100,60\nLake,,Dam,1,50,,",
        head_curves=HEADS,
    )
    assert run(project).figures["hydro_mwh"] == approx(1200 * (0.7 + 0.003 * 57.84))


def test_evaporation_follows_the_surface():
    """10 mm on 20 km2 when empty and 120 when full: v' = v − 0.2 − 0.01 × (v + v') / 2."""
    project = system(
        days=3,
        hydro="""name,kind,max_storage [hm3],initial_storage [hm3],evaporation [mm/day],surface_empty [km2],surface_full [km2]
            Lake,reservoir,100,50,10,20,120""",
    )
    levels = [50.0]
    for _ in range(3):
        levels.append((levels[-1] * 0.995 - 0.2) / 1.005)
    for polish in (True, False):
        result = run(project, polish=polish)
        assert column(result, "hydro", "storage_hm3") == approx(levels[1:])
        assert sum(column(result, "hydro", "evaporated_hm3")) == approx(50 - levels[-1])


def test_joint_limits_on_flows_and_on_outputs():
    hydro = f"name,{PLANT},max_storage [hm3],initial_storage [hm3]\nA,2,30,99,99\nB,1,30,99,99"
    flows = system(
        hydro=hydro,
        joint_limits="name,max_flow [m3/s]\nTailrace,40",
        joint_terms="limit,kind,of\nTailrace,turbined,A\nTailrace,released,B",
    )
    assert column(run(flows), "hydro", "generation_mwh") == approx([60 * 24, 10 * 24])
    outputs = system(
        hydro=hydro,
        joint_limits="name,min_power [MW]\nInertia,40",
        joint_terms="limit,kind,of,factor [-]\nInertia,output,Gas,\nInertia,output,B,0.5",
    )
    assert cost(outputs) == approx(25 * 24 * 50)


def test_a_joint_limit_that_cannot_be_met_is_reported_in_mwh():
    project = system(
        hydro=LAKE,
        joint_limits="name,min_power [MW]\nFloor,90",
        joint_terms="limit,kind,of\nFloor,output,Lake",
    )
    assert column(run(project), "limits", "mean_mwh", plant="Floor") == approx([240])


WATER = f"name,{PLANT},max_storage [hm3],initial_storage [hm3]\nLake,3.6,100,10,5"
"""Here a hm3 is a GWh, and worth 50,000 USD against gas."""


@pytest.mark.parametrize(
    "value",
    [
        {"end_curves": "plant,storage [hm3],value [USD/hm3]\nLake,4,60000\nLake,8,40000"},
        {"end_energy": "energy [GWh],value [USD/MWh]\n8,40\n4,60"},
        {
            "end_cuts": "cut,plant,slope [USD/hm3],storage [hm3],value [USD]\nA,Lake,60000,,\nB,Lake,40000,4,240000"
        },
    ],
)
def test_water_is_kept_while_it_is_worth_more_than_gas(value):
    result = run(system(hydro=WATER, **value), discount_rate=0)
    assert column(result, "hydro", "storage_hm3") == approx([4])
    assert result.figures["end_value"] == approx(240_000)
    assert result.figures["objective"] == approx(1400 * 50 - 240_000)
    assert "costs -170,000 USD. That is after taking off 240,000 USD for" in result.summary


def test_an_end_value_that_another_overrules_is_owned_up_to():
    project = system(
        hydro=WATER,
        end_curves="plant,storage [hm3],value [USD/hm3]\nLake,4,60000",
        end_cuts="cut,plant,slope [USD/hm3]\nA,Lake,1",
    )
    result = run(project)
    assert column(result, "hydro", "storage_hm3") == approx([2.6])
    assert any("curve is not used" in note for note in result.notes)


@pytest.mark.parametrize("kind", ["least-cost", "price-maker"])
def test_a_short_study_on_the_cuts_of_a_long_one_starts_as_that_does(kind):
    costs = series("USD/MWh", Gas=[40, 30, 90, 60])
    project = system(days=4, hydro=WATER, thermal_cost=costs, kind=kind)
    project = project.with_study(
        "short", **project.studies["s"] | {"stages": 1, "water_values": "middle"}
    )
    project = project.with_study(
        "middle", **project.studies["s"] | {"stages": 2, "water_values": "s"}
    )
    result = hydroapp.run(project, "short")
    # 4.8 hm3 are kept for the last two days, and the rest is used at 40.
    assert column(result, "hydro", "storage_hm3") == approx([4.8])
    assert any("cuts of 'middle'" in note for note in result.notes)
    again = hydroapp.run(project, "short", resume=result)
    assert again.figures["objective"] == approx(result.figures["objective"])
    with pytest.raises(hydroapp.InputError, match=r"reach past|each need"):
        hydroapp.run(project.with_study("s", water_values="short"), "s")


def test_a_pump_cannot_spill_uphill():
    project = system(
        hydro=f"name,{PLANT},max_storage [hm3],turbine_to\nUpper,1,100,10,\nPump,-1.25,1,,Upper",
        inflows=series("m3/s", Pump=[50]),
    )
    assert cost(project) == approx(100 * 24 * 50)


@pytest.mark.parametrize(
    "options", [{}, {"polish": False}, {"kind": "price-maker"}, {"inflow_model": "independent"}]
)
def test_water_is_stored_rather_than_spilled(options):
    inflows = "scenario,time,Lake [hm3]\n" + "\n".join(
        f"{s},2030-01-0{d},{v}" for s, v in (("a", 1), ("b", 2)) for d in "789"
    )
    project = system(days=3, hydro=WATER.replace("10,5", "100,50"), inflows=inflows)
    result = run(project, **{"scenario": "a"} | options)
    assert result.figures["spilled_hm3"] == 0
    assert column(result, "hydro", "storage_hm3")[-1] >= 53 - 3 * 2.4 - 1e-6


def test_the_end_target_is_due_before_the_extra_stages():
    hydro = f"name,{PLANT},max_storage [hm3],initial_storage [hm3],end_storage [hm3]\nLake,3.6,100,10,5,4"
    project = system(days=4, hydro=hydro, thermal_cost=series("USD/MWh", Gas=[60, 60, 50, 50]))
    result = run(project, stages=2, extra_stages=2)
    assert column(result, "hydro", "storage_hm3")[-1] == approx(4)
    assert result.figures["objective"] == approx(3800 * 60 + 800 * 50)


@pytest.mark.parametrize(
    "options", [{}, {"polish": False}, {"kind": "price-maker"}, {"kind": "market-equilibrium"}]
)
def test_wind_is_used_before_water_and_what_is_curtailed_is_reported(options):
    project = system(
        days=2,
        hydro=LAKE,
        renewables="name,output [MW]\nWind,",
        renewable_output=series("MW", Wind=[130, 100]),
    )
    result = run(project, **options)
    assert result.figures["hydro_mwh"] == approx(0, abs=1e-6)
    assert column(result, "dispatch", "curtailed_mwh", plant="Wind") == approx([30 * 24, 0])
    assert result.figures["curtailed_mwh"] == approx(720)


@pytest.mark.parametrize("study", ["least-cost", "strategic"])
@pytest.mark.parametrize("plant", [0, 2, 6])
def test_no_limit_can_be_typed_as_a_huge_one(study, plant):
    def objective(limit):
        hydro = example("honduras").table("hydro")
        hydro.loc[plant, "max_turbine [m3/s]"] = limit
        return hydroapp.run(
            example("honduras").with_table("hydro", hydro), study, stages=6
        ).figures["objective"]

    assert objective(1e12) == approx(objective(5000), rel=1e-9 if study == "least-cost" else 1e-3)


def test_a_node_with_no_storage_keeps_its_minimum_release_in_every_block():
    hydro = f"""name,kind,{PLANT},pond [hm3],turbine_to,min_release [m3/s]
        Plant,,1,100,10,Reach,
        Reach,junction,,,,,8"""
    project = system(
        hydro=hydro, thermal=TWO_OFFERS, blocks=PEAK, inflows=series("m3/s", Plant=[10])
    )
    at_peak = (10 * 24 - 8 * 18) / 6
    assert cost(project) == approx(18 * 42 * 20 + 6 * (150 * 20 + (100 - at_peak) * 100))


@pytest.mark.parametrize(("into", "extra_mwh"), [("Upper", 0), ("Lower", 24), ("Brook", 24)])
def test_a_small_lower_basin_is_pumped_dry_once_a_day_with_what_else_reaches_it(into, extra_mwh):
    """It holds 100 MWh. The inflow of 1 m3/s is 24 MWh a day, which Upper gets without pumping."""
    hydro = f"""name,kind,{PLANT},max_storage [hm3],initial_storage [hm3],turbine_to,spill_to,max_pump [m3/s],pump_energy [MW/(m3/s)]
        Upper,,1,100,100,0,Lower,,100,1.25
        Lower,reservoir,,,0.36,0.36,,,,
        Brook,intake,,,,,,Lower,,"""
    inflows = series("m3/s", **{into: [1] * 7})
    project = system(days=7, hydro=hydro, thermal=TWO_OFFERS, blocks=PEAK, inflows=inflows)
    a_day, pumped = 18 * 50 * 20 + 6 * (150 * 20 + 100 * 100), 100 + extra_mwh
    saved = 124 * 100 - 1.25 * pumped * 20
    assert cost(project, step="week", stages=1) == approx(7 * (a_day - saved))


def test_a_plant_has_the_head_of_the_one_reservoir_that_its_waterways_come_from():
    def fed(*lakes):
        hydro = f"name,kind,{PLANT},max_storage [hm3],initial_storage [hm3]\nLake,,1,10,,"
        hydro += "".join(f"\n{lake},reservoir,,,100,60" for lake in lakes)
        ways = "name,from,to" + "".join(f"\n{lake} tunnel,{lake},Lake" for lake in lakes)
        return system(hydro=hydro, head_curves=HEADS, **({"waterways": ways} if lakes else {}))

    assert run(fed("A")).figures["hydro_mwh"] == approx(240 * (0.7 + 0.003 * (60 - 5 * DAY)))
    with pytest.raises(hydroapp.InputError, match="A and B all feed it"):
        run(fed("A", "B"))
    assert any("its head stays at 70%" in str(problem) for problem in hydroapp.check(fed()))


def test_an_outage_within_a_stage_is_owned_up_to_where_no_reservoir_makes_up_for_it():
    outage = "time,Lake [m3/s]\n2030-01-07 06:00,0\n2030-01-07 18:00,100"
    for hydro, is_noted in ((f"name,{PLANT}\nLake,1,100", True), (WATER, False)):
        notes = run(system(hydro=hydro, max_turbine=outage)).notes
        assert any("is averaged" in note for note in notes) == is_noted


@pytest.mark.parametrize(
    ("rows", "means"),
    [
        ("2030-01-01,3\n2030-05-01,8\n2030-06-01,2", [2, 2, 3]),
        ("2029-05-01,8\n2029-10-01,3\n2030-05-01,8", [8, 3, 3]),
        ("2030-05-01,3\n2030-06-01,8\n2030-07-01,2", [0, 0, 0]),
    ],
)
def test_the_last_row_of_an_uneven_season_holds_until_the_first_comes_round(rows, means):
    project = system(
        days=400,
        hydro=f"name,{PLANT}\nPlant,1,100",
        waterways="name,from\nPass,Plant",
        min_flow=f"time,Pass [m3/s]\n{rows}",
        inflows=series("m3/s", Plant=[20] * 400),
    )
    flows = column(run(project, start="2030-02-01", step="month", stages=12), "waterways", "flow")
    assert [flows[month] for month in (6, 10, 11)] == approx(means)


def test_the_last_row_of_an_uneven_limit_holds_on():
    derated = "time,Lake [m3/s]\n2030-01-07 00:00,0\n2030-01-07 12:00,2"
    result = run(system(days=3, hydro=WATER, max_turbine=derated))
    assert result.figures["hydro_mwh"] == approx(60 * 2 * 3.6)


def test_a_ceiling_above_the_reservoir_is_owned_up_to():
    notes = run(system(hydro=WATER, max_storage=series("hm3", Lake=[12]))).notes
    assert any("so 10 hm3 holds" in note for note in notes)
