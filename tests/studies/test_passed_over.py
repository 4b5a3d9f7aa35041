"""Every input is read or reported, and the same system in other words has the same result."""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from rivers import run, series, system
from support import with_csv

import hydroapp
from hydroapp.studies.catalogue import KINDS, caveats, configure
from hydroapp.studies.market_equilibrium import method as equilibrium
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.reads import inputs, tables_in
from hydroapp.tables.project import get_table, put_table, tables_of
from hydroapp.tables.schema import RECORDS, SERIES, TABLES
from hydroapp.tables.table import Table, blank_table

DAYS = 2
OPTIONS = {
    "price-taker": {"bid_scenarios": 0},
    "market-equilibrium": {"owners": ["Firm"], "rounds": 2},
    "quantity-game": {"storage_levels": 3},
    "day-ahead": {"step": "hour", "stages": 24 * DAYS, "later_hours": 24, "gap": 1e-9},
    "auction-bidding": {"output_step": 12, "simulations": 10},
    "inflow-model": {"step": "month", "stages": 2},
}
LAKE = "name,max_storage [hm3],initial_storage [hm3],productivity [kWh/m3],max_turbine [m3/s]"


@cache
def seeded(kind, seed=0):
    """A cascade, its rivals and its market, in the words of every study."""
    rng = np.random.default_rng(seed)

    def some(low, high):
        return rng.integers(low, high, DAYS).tolist()

    project = system(
        days=DAYS,
        kind=kind,
        hydro=f"""{LAKE},owner,turbine_to,end_value [USD/hm3]
            Upper,8.64,{0.864 * rng.integers(1, 4)},1,20,Firm,Lower,{rng.integers(30, 45) * 1000}
            Lower,,,0.5,30,Firm,,""",
        thermal=f"name,capacity [MW],cost [USD/MWh]\nCoal,70,{rng.integers(15, 25)}\nGas,300,{rng.integers(60, 90)}",
        inflows=series("m3/s", Upper=[10, 0], Lower=some(1, 6)),
        prices=series("USD/MWh", all=some(20, 80)),
        demand_intercept=series("USD/MWh", all=some(80, 120)),
        demand_slope=series("USD/MWh/MW", all=[0.3] * DAYS),
        auctions="name,market\nSpot,Energy",
        auction_levels=f"auction,level,price [USD/MWh]\nSpot,Low,20\nSpot,High,{rng.integers(50, 90)}",
    )
    project = with_csv(project, demand=series("MW", all=some(90, 160)))
    if kind == "inflow-model":
        months = {"time": pd.date_range("2001-01-01", periods=72, freq="MS")}
        flows = {f"{name} [m3/s]": rng.integers(5, 50, 72) for name in ("Upper", "Lower")}
        project = project.with_table("inflows", pd.DataFrame(months | flows))
    return project.with_study("s", **OPTIONS.get(kind, {}))


def outcome(project):
    result = run(project)
    if "seasons" not in result.tables:
        return result.figures["objective"]
    seasons = result.tables["seasons"]
    return seasons["recorded_mean"][seasons["plant"].str.lower() == "upper"].sum()


usual = cache(lambda kind, seed: outcome(seeded(kind, seed)))


def mapped(project, change):
    for name in tables_of(project):
        project = project.with_table(name, change(name, project.table(name)))
    return project


def in_other_units(project, _):
    factors = {"hm3]": ("m3]", 1e6), "m3/s]": ("l/s]", 1e3), "MW]": ("kW]", 1e3)}
    factors = {f"[{a}": (f"[{b}", f) for a, (b, f) in factors.items()}
    factors |= {"[USD/MWh]": ("[USD/kWh]", 1e-3), "[kWh/m3]": ("[MW/(m3/s)]", 3.6)}

    def change(_, frame):
        for old, (new, factor) in factors.items():
            for header in [header for header in frame if header.endswith(old)]:
                frame[header.replace(old, new)] = frame.pop(header) * factor
        return frame

    return mapped(project, change)


def in_another_order(project, rng):
    return mapped(project, lambda _, f: f.iloc[::-1, rng.permutation(f.shape[1])])


def in_capitals(project, _):
    names = {name: name.upper() for name in ("Upper", "Lower", "Firm", "Coal", "Gas", "Spot")}
    headers = {f"{a} [m3/s]": f"{b} [m3/s]" for a, b in names.items()}
    project = mapped(project, lambda _, f: f.replace(names).rename(columns=headers))
    return project.with_study("s", owners=["FIRM"]) if "owners" in project.studies["s"] else project


def moved(project, target, days):
    for name in SERIES.keys() & tables_of(project).keys():
        frame = project.table(name)
        frame["time"] = frame["time"].dt.tz_localize(None) + pd.Timedelta(days=days)
        target = target.with_table(name, frame)
    start = pd.Timestamp(project.studies["s"]["start"]) + pd.Timedelta(days=days)
    return target.with_study("s", start=f"{start:%Y-%m-%d}")


def in_another_zone(project, rng):
    zone = rng.choice(["Asia/Kathmandu", "Pacific/Kiritimati", "America/Lima"])
    return moved(project, replace(project, timezone=str(zone)), 0)


def on_another_day(project, rng):
    if project.studies["s"]["step"] == "month":
        return project.with_study("s", start="2034-01-07")
    return moved(project, project, int(rng.choice([24, 358, 782, 783])))


def in_more_blocks(project, _):
    return with_csv(project, blocks="name,duration [%],load [%]\nA,20,100\nB,50,100\nC,30,100")


def with_neutral_additions(project, _):
    hydro, thermal = (
        project.table("hydro").replace({"turbine_to": {"Lower": "Fork"}}),
        project.table("thermal"),
    )
    fork = pd.DataFrame({"name": ["Fork"], "kind": ["junction"], "turbine_to": ["Lower"]})
    idle = pd.DataFrame({"name": ["Idle"], "capacity [MW]": [0], "cost [USD/MWh]": [1]})
    project = project.with_table("hydro", pd.concat([hydro, fork]))
    return project.with_table("thermal", pd.concat([thermal, idle]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "reworded",
    [
        in_other_units,
        in_another_order,
        in_capitals,
        in_another_zone,
        on_another_day,
        in_more_blocks,
        with_neutral_additions,
    ],
)
def test_the_same_system_in_other_words_has_the_same_result(kind, reworded):
    seed = len(reworded.__name__) % 3
    project = seeded(kind, seed)
    if kind == "auction-bidding":
        project = project.with_study("s", unit="UPPER" if reworded is in_capitals else "Upper")
    other = reworded(project, np.random.default_rng(seed))
    assert outcome(other) == approx(usual(kind, seed), rel=1e-6)


def reads_of(project):
    study, options = configure(project, "s")
    return study.reads(project, options)


def filled(name):
    """A row with something in every cell. It need not make sense."""
    blank = blank_table(TABLES[name])
    if name in SERIES:
        frame = pd.DataFrame({"time": pd.to_datetime(["2030-01-07"], utc=True), "x": 1.0})
        return Table(frame, {"x": SERIES[name].quantity.default})
    return Table(
        pd.DataFrame({c: [1.0 if c in blank.units else "x"] for c in blank.columns}), blank.units
    )


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_study_does_not_read_it_reports(kind, monkeypatch):
    project = seeded(kind)
    reads = reads_of(project)
    for name in TABLES:
        project = put_table(project, name, filled(name))
    monkeypatch.setattr("hydroapp.studies.catalogue.validate", lambda _: [])
    monkeypatch.setattr("hydroapp.studies.catalogue._checked", lambda *_: [])
    monkeypatch.setattr(type(KINDS[kind]), "reads", lambda *_: reads)
    warnings, notes = caveats(project, "s")
    said = {word.strip(".,") for word in " ".join(warnings + notes).split()}
    silent = {c for c in inputs(*TABLES) - reads if not {c, c.partition(".")[0]} & said}
    assert silent == inputs("owners", "variants", "level_curves")


@contextmanager
def watching(monkeypatch, project):
    """Collects the tables and columns that are looked at."""
    seen, get, cell = set(), hydroapp.Project._get, pd.DataFrame.__getitem__
    frames = {id(get_table(project, name).frame): name for name in RECORDS}

    def column(frame, key):
        if id(frame) in frames:
            seen.update(f"{frames[id(frame)]}.{c}" for c in np.atleast_1d(key))
        return cell(frame, key)

    with monkeypatch.context() as patch:
        patch.setattr(hydroapp.Project, "_get", lambda p, name: (seen.add(name), get(p, name))[1])
        patch.setattr(pd.DataFrame, "__getitem__", column)
        yield seen


EXTRAS = {
    "turbine_curves": "plant,flow [m3/s],power [MW]\nLower,30,54",
    "hydro_units": "name,plant,penstock\nG1,Lower,P",
    "penstocks": "name,plant,loss_factor [s2/m5]\nP,Lower,0",
    "unit_curves": "unit,flow [m3/s],power [MW]\nG1,0,0\nG1,30,54",
    "head_curves": "plant,storage [hm3],head [m]\nUpper,0,100",
    "end_curves": "plant,storage [hm3],value [USD/hm3]\nUpper,9,30000",
    "end_energy": "energy [MWh],value [USD/MWh]\n100,10",
    "end_cuts": "cut,plant,slope [USD/hm3]\nA,Upper,30000",
    "joint_limits": "name,max_flow [m3/s]\nGorge,500",
    "joint_terms": "limit,kind,of\nGorge,turbined,Upper",
    "blocks": "name,duration [%],load [%]\nA,50,110\nB,50,90",
    "renewables": "name,output [MW]\nWind,5",
    "contracts": "name,owner,volume [MW],price [USD/MWh]\nDeal,Firm,1,40",
    "thermal_operation": "plant,start_cost [USD]\nGas,5",
    "exchange": "name\nOurs",
    "scenarios": "name\nOnly",
    "forced_states": "auction,stage [-],state\nSpot,1,on",
}


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_study_says_it_reads_it_looks_at_and_the_rest_changes_nothing(kind, monkeypatch):
    """So a new column fails here until the study uses it, or leaves it out of what it reads."""
    project = with_csv(seeded(kind), **EXTRAS)
    monkeypatch.setattr(equilibrium, "_in_order", lambda given: given)  # which copies the tables
    (study, options), reads = configure(project, "s"), reads_of(project)
    with watching(monkeypatch, project) as seen:
        study.check(project, options)
        figures = study.solve(project, options, Monitor()).figures
    empty = {name for name in RECORDS if not len(get_table(project, name))}
    labels = {c for c in reads if c.endswith((".owner", ".area"))}
    assert {c for c in reads - seen - labels if c.partition(".")[0] not in empty & seen} == set()

    for name in tables_of(project).keys() - tables_in(reads):
        project = put_table(project, name, blank_table(TABLES[name]))
    again = study.solve(project, options, Monitor()).figures
    assert [f.value for f in again.values()] == approx(
        [f.value for f in figures.values()], nan_ok=True
    )


def warnings_of(project, **options):
    return " ".join(note for note in run(project, **options).notes if note.startswith("Warning"))


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"thermal_operation": "plant,start_cost [USD]\nGas,5"}, "does not model thermal_operation"),
        ({"hydro": f"{LAKE},turbine_travel [h]\nLake,9,1,1,9,2"}, "does not model hydro.turbine_travel"),
        ({"hydro": f"{LAKE},owner\nLake,9,1,1,9,Hydro\nB,,,1,9,HYDRO"}, "'HYDRO' is spelled almost like 'Hydro'"),
        ({"thermal": "name,capacity [MW],cost [USD/MWh]\nRío Gas,99,9\nRio  gas,9,9"}, "counts as another name"),
        ({"hydro": f"{LAKE},min_storage [hm3]\nLake,,5,1,9,5"}, "max_storage: is blank"),
        ({"hydro": f"{LAKE}\nLake,9,1,1,9\nNew,,,1,9"}, "(New), name: has no column in inflows"),
        ({"scenarios": "name,probability [%]\nwet,100", "inflows": "scenario,time,Lake [m3/s]\nWet,2030-01-07,1\nWet,2030-01-08,1"}, "spelled almost like"),
        ({"renewables": "name\nWind", "renewable_output": "time,Wind [MW]\n2029-01-07,40\n2029-01-08,40"}, "no value lies in the horizon"),
        ({"thermal_cost": series("USD/MWh", Gas=[9])}, "missing in 1 of 2 stages"),
        ({"max_turbine": series("m3/s", Lake=[0])}, "missing in 1 of 2 stages"),
    ],
)  # fmt: skip
def test_what_is_passed_over_is_a_warning_of_the_check_and_of_the_run(tables, said):
    project = system(days=2, **{"hydro": f"{LAKE}\nLake,9,1,1,9"} | tables)
    assert said in warnings_of(project)
    listed = " ".join(map(str, hydroapp.check(project)))
    assert said.replace("does not model", "models") in listed


def test_tidy_inputs_get_no_warning():
    outage = "time,Lake [m3/s]\n2030-01-08,0\n2030-01-09,9"
    assert warnings_of(system(days=4, hydro=f"{LAKE}\nLake,9,1,1,9", max_turbine=outage)) == ""


@pytest.mark.parametrize("name", ["wind.csv", "demand.xlsx", "prices.csv.txt", "thermal copy.csv"])
def test_a_stray_table_in_the_folder_is_named(tmp_path, name):
    hydroapp.save(with_csv(seeded("least-cost")), tmp_path)
    (tmp_path / name).write_text("time,x\n")
    assert f"{name} is in the folder, but is no table" in warnings_of(hydroapp.load(tmp_path))


@pytest.mark.parametrize("kind", ["day-ahead", "price-taker"])
def test_price_scenarios_have_probabilities(kind):
    project = system(
        days=2,
        kind=kind,
        hydro="name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],end_value [USD/hm3]\nLake,1000,500,1,100,11111.111111",
        prices="scenario,time,all [USD/MWh]\nP0,2030-01-07,20\nP0,2030-01-08,20\nP1,2030-01-07,60\nP1,2030-01-08,60",
        scenarios="name,probability [%]\nP0,95\nP1,5",
    )
    options, kept = (
        ({"step": "hour", "stages": 24}, 0) if kind == "day-ahead" else ({"stages": 1}, 5e7 / 9)
    )
    assert run(project, **options).figures["objective"] - kept == approx(2400, abs=0.01)


@pytest.mark.parametrize(("spins", "profit"), [("", 0), ("yes", 500)])
def test_a_hydro_unit_at_no_output_spins_only_if_it_is_marked_so(spins, profit):
    project = system(
        kind="auction-bidding",
        hydro="name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],end_value [USD/hm3]\nLake,10,5,1,100,25000",
        stations=f"plant,spins_idle\nLake,{spins}",
        auctions="name,market,reserve,limit [MW]\nX,Energy,,\nX,Reserve,spinning,50",
        auction_levels="auction,market,level,price [USD/MWh]\nX,Energy,Only,20\nX,Reserve,Only,10",
    )
    assert run(project, step="hour", output_step=25).figures["objective"] == approx(profit)
