"""A made-up NEWAVE deck against answers by hand, and Brazil's against NEWAVE's own results."""

import importlib

import numpy as np
import pytest
from newave_decks import by_month, deck, dger, edited, flows, hydro, text, write, yearly
from support import OUTSIDE, ROOT, needs_outside

import hydroapp

approx = pytest.approx
NONE = np.nan


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return hydroapp.load(write(deck(), tmp_path_factory.mktemp("deck")))


def series(project, table, name):
    """From November 2030: 14 months of the study, and then 12 more."""
    frame = project.table(table)
    return frame[next(c for c in frame if c.startswith(f"{name} ["))].tolist()


def row(project, table, name):
    frame = project.table(table).set_index("name").rename(columns=lambda c: c.split(" [")[0])
    return frame.loc[name]


def near(values):
    return approx(values, rel=1e-5, nan_ok=True)


def test_the_study_is_the_decks(small):
    study = dict(small.studies["imported"])
    assert str(study.pop("start")) == "2030-11-01"
    assert study == {
        "kind": "least-cost",
        "step": "month",
        "stages": 14,
        "extra_stages": 12,
        "discount_rate": 0.1,
        "inflow_model": "par",
        "openings": 4,
        "seed": 7,
        "risk_weight": 0.3,
        "risk_tail": 0.2,
        "workers": 0,
    }
    assert (small.name, small.currency, hydroapp.check(small)) == ("A made-up deck", "BRL", [])


def test_a_reservoir_has_its_head_and_limits(small):
    lake = row(small, "hydro", "LAKE")
    # At 65 % it holds 750 hm3: a level of 115 m, less a tailrace of 50 and a loss of 2.
    assert lake["productivity"] == near(0.009 * 63)
    assert small.table("head_curves")["head [m]"].tolist() == near([50, 70])
    assert small.table("stations")["rated_head [m]"].tolist() == near([63])
    assert lake[["initial_storage", "max_turbine", "max_output"]].tolist() == near([600, 180, 90])
    assert lake[["surface_empty", "surface_full"]].tolist() == near([12, 32])
    assert series(small, "evaporation", "LAKE") == [62] * 26
    assert series(small, "max_storage", "LAKE") == [1100, 900, 900] + [1100] * 10 + [700] * 13
    assert series(small, "min_release", "LAKE") == [15] * 7 + [25] * 7 + [15] * 5 + [25] * 7


def test_a_run_of_river_plant_loses_a_share_of_its_head(small):
    weir = row(small, "hydro", "WEIR")
    assert weir["productivity"] == near(0.01 * 40 * 0.95) and np.isnan(weir["max_storage"])
    assert series(small, "max_turbine", "WEIR")[:14] == [200] * 4 + [150] * 10
    assert series(small, "max_output", "WEIR")[1:4] == [76, 0.25 * 36 + 0.75 * 76, 76]


def test_the_river_passes_twins_and_plants_that_do_not_count(small):
    assert small.table("hydro")["name"].tolist() == ["LAKE", "WEIR", "NEW"]
    assert row(small, "hydro", "LAKE")["turbine_to"] == "WEIR"
    assert small.table("hydro")["withdrawal [m3/s]"].tolist()[:2] == [2 + 1, 4]
    assert series(small, "inflow_record", "LAKE")[::12] == [100, 110, 120, 130, 140, 150]
    assert set(series(small, "inflow_record", "WEIR")) == {20}
    assert series(small, "inflows", "LAKE") == [111, 112, *range(101, 111)]
    assert set(series(small, "inflows", "WEIR")) == {25}
    assert str(small.table("inflows")["time"][0]).startswith("2029-11-01")


def test_a_minimum_flow_that_cannot_bind_is_no_limit(small):
    """LAKE's 15 and its own 20, less a withdrawal of 4, give WEIR its 30."""
    assert np.isnan(row(small, "hydro", "WEIR")["min_release"])
    assert "in every month on record: WEIR" in small.description


def test_a_new_plant_fills_and_then_gets_its_machines(small):
    # Half of 53.568 hm3 in two months of 31 days
    assert series(small, "withdrawal", "NEW") == near([0, 5, 5] + [0] * 23)
    assert series(small, "max_storage", "NEW") == near([53.568] * 3 + [153.568] * 23)
    assert series(small, "max_output", "NEW") == [0] * 4 + [5] * 2 + [10] * 20


def test_thermal_limits_and_costs(small):
    # 31 MW are out for 10 days of November and 10 of December; the planned rate starts in 2031.
    coal = [(100 - 31 / 3) * 0.81, 90 * 0.81] + [100 * 0.81 * 0.8] * 24
    assert series(small, "thermal_capacity", "COAL") == near(coal)
    assert series(small, "thermal_min_output", "COAL") == [12] * 2 + [8] * 24
    assert series(small, "thermal_capacity", "GAS") == [200] * 2 + [100] * 11 + [50] * 13
    assert series(small, "thermal_min_output", "GAS") == [0] * 3 + [20] * 2 + [0] * 21
    assert series(small, "thermal_cost", "GAS") == [200, 300, 300] + [210] * 23
    for side in ("joint_min", "joint_max"):
        assert series(small, side, "GAS as ordered") == near([25] + [NONE] * 25)


def test_areas_blocks_and_links(small):
    assert series(small, "demand", "NORTH") == [55] * 2 + [65] * 12 + [72] * 12
    assert series(small, "demand", "SOUTH") == [150] * 2 + [160] * 24
    assert set(series(small, "block_load", "NORTH / Block 1")) == {130}
    assert set(series(small, "renewable_output", "SOUTH small plants")) == {16}
    assert series(small, "block_output", "SOUTH small plants / Block 1")[0] == 100 * 34 / 16
    links = small.table("links").set_index("name")["capacity [MW]"].to_dict()
    assert links == {"NORTH to HUB": 80, "SOUTH to HUB": 30, "HUB to SOUTH": 90}
    assert series(small, "link_capacity", "NORTH to HUB") == [70] * 2 + [80] * 24
    assert small.table("deficit")["cost [BRL/MWh]"].tolist() == [1000, 2000]


def test_joint_limits_hold_only_in_their_months(small):
    assert series(small, "joint_max", "Link group 1") == near(
        [NONE] * 2 + ([70] * 6 + [NONE] * 6) * 2
    )
    assert series(small, "joint_max", "Electrical limit 1") == near([120] * 2 + [NONE] * 24)
    assert series(small, "joint_min", "LAKE least output")[:5] == near([NONE] * 2 + [10, 10, NONE])
    terms = small.table("joint_terms").query("limit == 'Link group 1'")
    assert terms[["of", "factor [-]"]].values.tolist() == [
        ["NORTH to HUB", 1],
        ["SOUTH to HUB", 0.5],
    ]


def test_the_study_runs(small):
    options = {"iterations": 1, "simulations": 2, "table_effort": 0, "stages": 2, "extra_stages": 1}
    first = hydroapp.run(small, "imported", **options).tables["dispatch"].query("stage == 1")
    assert first.set_index("plant")["generation_mwh"]["GAS"] == approx(25 * 720)


def test_further_keywords(tmp_path):
    lines = (
        *(" usina 1", " volmax 80 '%'", " VOLMIN 200.000000 'h'", " vmint 1 2031 10 '%'"),
        *(" VMINP 2 2031 20 '%'", " PRODESP 1.00000000D-02", " PERDHIDR 4", " TEIF 0", " IP 50"),
        *(" NUMMAQ 3 1", " POTEFE 60 1", " VOLCOTA 110 0.02 0 0 0", " COTAREA 7 0 0 0 0"),
        *(" COEFEVAP -9 12", " VAZMINT 1 POS 40", " VMAXT 12 2031 50 '%'", " CDESVIO 4 12.5"),
        *(" USINA 2", " VAZMIN 90 80", " TURBMINT 12 2030 11", " VAZMAXT 11 2031 500"),
        *(" CFUGA 1 2020 20", " CMONT 1 2020 40", " NUMBAS 1", " USINA 77", " VAZMIN 1"),
    )
    settings = dger(diversions=1, release_limits=1, seasonal_ceilings=1)
    files = deck() | {"modif.dat": text(2, *lines), "dger.dat": settings}
    project = hydroapp.load(write(files, tmp_path))
    lake = row(project, "hydro", "LAKE")
    assert lake[["min_storage", "max_storage", "initial_storage"]].tolist() == [200, 900, 550]
    assert lake["productivity"] == near(0.01 * (110 + 0.02 * 655 - 50 - 4))
    assert lake[["max_turbine", "max_output", "surface_full"]].tolist() == [150, 90, 7]
    assert series(project, "min_storage", "LAKE")[:4] == [200, 200, 270, 340]
    assert series(project, "max_storage", "LAKE")[13:] == [550] + [900] * 11 + [550]
    assert series(project, "evaporation", "LAKE")[:3] == [62, -9, 62]
    assert series(project, "min_release", "LAKE") == [15] * 14 + [40] * 12
    assert row(project, "waterways", "LAKE diversion")[["to", "max_flow"]].tolist() == ["NEW", 12.5]
    weir = row(project, "hydro", "WEIR")
    assert weir[["productivity", "min_release"]].tolist() == near([0.01 * 20 * 0.95, 90])
    assert series(project, "joint_min", "WEIR least turbined")[:2] == near([NONE, 11])
    assert series(project, "joint_max", "WEIR most released")[11:13] == near([NONE, 500])
    for named in ("the keyword NUMBAS: WEIR", "first value of VAZMIN: WEIR", "lacks: 77"):
        assert named in project.description


def test_a_tailrace_by_date_is_a_productivity_by_month(tmp_path):
    lines = " USINA 2", " CMONT 1 2020 40", " CFUGA 1 2020 20", " CFUGA 1 2031 30"
    project = hydroapp.load(write(deck() | {"modif.dat": text(2, *lines)}, tmp_path))
    assert series(project, "productivity", "WEIR")[:3] == near([0.19, 0.19, 0.095])


def test_settings_switch_files_off_and_the_account_says_so(tmp_path):
    roles = ("manutt", "vazpast", "dsvagua", "curva", "agrint", "c_adic", "adterm", "ghmin")
    roles += ("cvar", "re")
    others = {"turbine_limits": 0, "no_minimum_flows": 1, "losses": 1, "storage_by_plant": 0}
    settings = dger(**dict.fromkeys(roles, 0), **others, month=12, years_after=0)
    project = hydroapp.load(write(deck() | {"dger.dat": settings}, tmp_path))
    left_out = project.description.split("Left out:")[1]
    for named in (*(f"- {role}.dat, the" for role in roles), "TURBMAXT", "VAZMINT", "losses"):
        assert named in left_out
    study = project.studies["imported"]
    assert study["stages"] == 13 and not {"extra_stages", "risk_weight"} & study.keys()
    for table in ("joint_limits", "inflows", "min_release"):
        assert project.table(table).empty
    assert series(project, "demand", "NORTH") == [50] + [60] * 12
    assert row(project, "thermal", "COAL")["capacity"] == near(64.8)
    assert row(project, "hydro", "LAKE")["initial_storage"] == 300


@pytest.mark.slow
def test_rarer_layouts(tmp_path):
    files = deck()
    files["dger.dat"] = dger(cvar=2).replace("2001", "2001   1")
    files["vazoes.dat"] = flows(600)
    files["cvar.dat"] += text(2, by_month("2030 ", 0, "7.1f"), by_month("2031 ", 20, "7.1f"))
    files["cvar.dat"] += "VALORES DE LAMBDA VARIAVEIS NO TEMPO\n"
    files["cvar.dat"] += text(1, by_month("2030 ", 10, "7.1f"), by_month("2031 ", 45, "7.1f"))
    files["exph.dat"] += text(0, f"   1{'':40}01/2031   50.0   2  1", "9999")
    returned = by_month("2031    2", 10.0, "7.2f")
    least = text(0, "   1  11               1", *yearly(5, 0), "", *yearly(0, 0))
    for edit in (
        ("confhd.dat", hydro(1, "LAKE", 1, 0, 1, 50), hydro(1, "GAS", 1, 0, 1, 50, "EE")),
        ("c_adic.dat", "       7", "     999"),
        ("re.dat", "120.00", " 99.99"),
        ("re.dat", "  36.00", "9999.00"),
        ("dsvagua.dat", "9999", f"{returned}\n9999"),
        ("sistema.dat", "   2  11\n", f"{least}   2  11\n"),
    ):
        files = edited(files, *edit)
    project = hydroapp.load(write(files, tmp_path))
    study = project.studies["imported"]
    assert (study["risk_tail"], study["risk_weight"]) == near((0.2, (2 * 0.1 + 12 * 0.45) / 14))
    assert series(project, "max_output", "GAS")[:3] == [45, 45, 90]
    assert project.table("thermal")["name"].tolist() == ["COAL", "GAS 2"]
    assert series(project, "demand", "NORTH")[14] == 65 + 999
    assert series(project, "joint_max", "Electrical limit 1")[0] == 99.99
    assert series(project, "joint_min", "NORTH to HUB least flow")[:3] == near([5, 5, NONE])
    # 10 come back in 2031, less the 4 that are taken; November and December are also in 2030.
    assert series(project, "inflow_record", "WEIR")[:12] == [26] * 10 + [23] * 2


@pytest.mark.slow
def test_the_twin_of_a_plant_that_does_not_count_is_passed_too(tmp_path):
    files = edited(deck(), "confhd.dat", "50.00   EX", "50.00   NC")
    files = edited(files, "confhd.dat", "   4     0", "   4     5")
    project = hydroapp.load(write(files, tmp_path))
    assert project.table("hydro")["name"].tolist() == ["WEIR", "NEW"]
    assert row(project, "hydro", "NEW")["turbine_to"] == "WEIR"
    assert series(project, "inflow_record", "WEIR")[0] == 120 - 30


@pytest.fixture(scope="module")
def brazil():
    return hydroapp.load(OUTSIDE / "newave-2023-10")


@pytest.fixture
def against(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("newave")


@needs_outside
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # in inewave's reader of pmo.dat
def test_brazils_productivities_and_thermal_limits_are_newaves(brazil, against):
    table = against.productivities(brazil)
    assert table["plant"].nunique() == 150
    assert table["ours"].between(0.999 * table["lowest"], 1.001 * table["highest"]).all()
    assert table.query("lowest < highest")["plant"].nunique() == 5
    months = against.monthly_productivities(brazil)
    errors, is_end = (months["ours"] / months["theirs"] - 1).abs(), months["filling"].isin([0, 1])
    assert len(months) == 7 * 51 and errors[~is_end].max() < 1e-3 and errors.max() < 0.025
    limits = against.thermal_limits(brazil)
    assert len(limits) == 2 * 126 * 51
    assert (limits["ours"] - limits["theirs"]).abs().max() < 0.02


@needs_outside
@pytest.mark.slow
def test_brazils_yearly_output_is_newaves(brazil, against):
    assert hydroapp.check(brazil) == []
    output = against.yearly_output(hydroapp.run(brazil, "imported", **against.SHORT_RUN))
    assert len(output) == 10 and output["ours"].tolist() == approx(output["theirs"].tolist(), 1e-3)
