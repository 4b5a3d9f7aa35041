"""`hydroapp import` and `hydroapp scenarios`, against answers derived by hand from made-up data."""

import json

import numpy as np
import pandas as pd
import pytest
from importing.samples import LAYOUTS, MONTHS, lines
from support import cli

import hydroapp
from hydroapp.tables.project import get_table

MANIFEST = """format = 1
name = "Made up"
currency = "USD"
timezone = "Europe/Oslo"
[study.plan]
kind = "least-cost"
start = 2030-12-01
step = "month"
stages = 2
"""
HYDRO = """name,productivity [kWh/m3],max_turbine [m3/s],turbine_to
Río Alto,1.5,10,Lake
Lake,0.5,10,
"""


class Planner:
    def __init__(self, folder):
        self.folder, self.project = folder, folder / "project"
        self.project.mkdir()
        (self.project / "project.toml").write_text(MANIFEST)
        (self.project / "hydro.csv").write_text(HYDRO, encoding="utf-8")

    def run(self, texts, *options):
        texts = [texts] if isinstance(texts, str) else texts
        files = [self.folder / f"{n}.csv" for n in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, encoding="utf-8")
        return cli("import", self.project, *files, *options)

    def take(self, texts, *options):
        result = self.run(texts, *options)
        assert result.exit_code == 0, result.output
        return result.output

    def refusal(self, texts, *options):
        before = {path: path.read_bytes() for path in self.project.iterdir()}
        result = self.run(texts, *options)
        assert result.exit_code != 0
        assert before == {path: path.read_bytes() for path in self.project.iterdir()}
        return result.output

    def table(self, name="inflows"):
        return hydroapp.load(self.project).table(name)

    def column(self, header="Lake [m3/s]", table="inflows"):
        return pytest.approx(self.table(table)[header].tolist(), nan_ok=True)


@pytest.fixture
def planner(tmp_path):
    return Planner(tmp_path)


def daily(header, *values, start="2020-01-13", step="D"):
    days = pd.date_range(start, periods=len(values), freq=step).strftime("%F")
    return lines(f"Date;{header}", *zip(days, values, strict=True))


def test_names_match_but_for_case_and_accents(planner):
    header = "RIO ALTO (l/s);Lake flow (cfs);Lake level (m);Lake 2 (m3/s)"
    said = planner.take(daily(header, "1;2;3;4"))
    assert list(planner.table()) == ["time", "Río Alto [l/s]", "Lake [ft3/s]"]
    assert planner.column("Lake [ft3/s]") == [2]
    assert planner.table()["time"][0] == pd.Timestamp("2020-01-13T00:00+01")
    assert "Not imported: Lake level, Lake 2" in said


def test_one_gauge_feeds_two_plants_and_a_plant_sums_its_gauges(planner):
    text = daily("A (m3/s);B (l/s)", "10;500", "20;1000")
    assert "--map" in planner.refusal(text)
    planner.take(text, "--map", "A=Río Alto*0.25", "--map", "A=Lake*0,5", "--map", "B=Lake")
    assert planner.column("Río Alto [m3/s]") == [2.5, 5]
    assert planner.column() == [5.5, 11]


def test_append_and_replace(planner):
    planner.take(daily("Lake (m3/s);Rio Alto (m3/s)", "1;7", "2;8"))
    planner.take(daily("Lake (cfs)", 100, 200, start="2020-01-14"), "--append")
    assert planner.column() == [1, 2.8316846592, 5.6633693184]
    planner.take(daily("Lake (m3/s)", 5, 6, start="2020-01-14"), "--replace")
    assert planner.column() == [np.nan, 5, 6]
    assert planner.column("Río Alto [m3/s]") == [7, 8, np.nan]


def test_a_volume_appended_to_flows(planner):
    planner.take(daily("Lake (m3/s)", 1, 2))
    planner.take(daily("Lake (Mm3)", 0.864, 0.432, start="2020-01-15"), "--append")
    assert planner.column() == [1, 2, 10, 5]


def test_energy_becomes_water_by_the_plants_below(planner):
    planner.take(daily("Rio Alto (GWh);Lake (MWmed)", "4;18", "6;36"))
    assert planner.column("Río Alto [hm3]") == [2, 3]  # 2 kWh/m3 to the sea
    assert planner.column() == [10, 20]  # 1.8 MW for each m3/s


@pytest.mark.parametrize(("choice", "filled"), [("leave", [np.nan] * 2), ("interpolate", [4, 6])])
def test_blank_and_absent_rows_are_gaps(planner, choice, filled):
    text = daily("Lake (m3/s)", 1, 2, "", "drop", 8, 9).replace("2020-01-16;drop\n", "")
    assert f"gaps ({choice}): 2" in planner.take(text, "--gaps", choice)
    assert planner.column() == [1, 2, *filled, 8, 9]


def test_a_gap_takes_its_season_from_other_years(planner):
    values = [10 * (n // 12) + n % 12 if n != 29 else "" for n in range(36)]
    planner.take(daily("Lake (m3/s)", *values, step="MS"), "--gaps", "seasonal")
    assert planner.table()["Lake [m3/s]"][29] == (5 + 15) / 2


@pytest.mark.parametrize(("choice", "kept"), [("first", 2), ("last", 4), ("mean", 3)])
def test_duplicates(planner, choice, kept):
    text = daily("Lake (m3/s)", 1, 2) + "2020-01-14;4\n"
    assert "different values for 2020-01-14" in planner.refusal(text)
    planner.take(text, "--duplicates", choice)
    assert planner.column() == [1, kept]


def test_a_spike_is_an_outlier_and_a_flood_is_not(planner):
    values = [10, 11] * 30 + [9999, 11, 10, 200, 400, 300, 100, 11]
    said = planner.take(
        daily("Lake (m3/s)", *values), "--outliers", "remove", "--gaps", "interpolate"
    )
    assert "outliers (remove): 1" in said
    assert planner.column() == [11 if value == 9999 else value for value in values]


def test_resampling_keeps_volumes_through_a_clock_change(planner):
    days = [
        f"{743 * (day == 28)};1" for day in range(31)
    ]  # 29 March has 23 of the month's 743 hours
    planner.take(daily("Lake (m3/s);Rio Alto (hm3)", *days, start="2020-03-01"), "--step", "month")
    assert planner.column() == [23]
    assert planner.column("Río Alto [hm3]") == [31]


def test_monthly_volumes_are_spread_over_days(planner):
    planner.take(daily("Lake (hm3)", 62, 29, start="2020-01-01", step="MS"), "--step", "day")
    assert planner.column("Lake [hm3]") == [2] * 31 + [1] * 29


def test_prices_need_an_exchange_rate_and_keep_the_extra_hour(planner):
    text = (LAYOUTS / "entsoe-quarter-hours.csv").read_text()
    assert "exchange rate" in planner.refusal(text)
    planner.take(text, "--map", "BZN|NO2=NO2*2", "--step", "hour")
    prices = planner.table("prices")["NO2 [USD/MWh]"]
    assert len(prices) == 73
    assert prices.mean() == pytest.approx(2 * 45.3584, abs=1e-3)


def test_an_ensemble_with_probabilities_and_then_one_without(planner):
    text = "Date;Dry;Wet\nWeight;1;3\n2020-01-13;1;5\n2020-01-14;2;6\n"
    planner.take(text, "--ensemble", "Lake", "--unit", "m3/s")
    assert planner.table()["scenario"].tolist() == ["Dry", "Dry", "Wet", "Wet"]
    assert planner.column() == [1, 2, 5, 6]
    assert planner.column("probability [%]", "scenarios") == [25, 75]
    planner.take(daily("M1;M2", "1;2"), "--ensemble", "Lake", "--unit", "m3/s")
    assert planner.table("scenarios").empty
    planner.take(daily("M1;M2;M3", "4;5;6"))
    assert planner.column() == [4, 5, 6]


def test_tomorrows_file_needs_no_options(planner):
    today = "Day;Gauge\n01/02/2020;10\n02/02/2020;20\n"
    assert "--dates dmy|mdy" in planner.refusal(today)
    assert "--unit" in planner.refusal(today, "--dates", "dmy", "--map", "Gauge=Lake")
    planner.take(today, "--dates", "dmy", "--map", "Gauge=Lake*2", "--unit", "m3/s", "--append")
    planner.take("Day;Gauge\n02/02/2020;30\n03/02/2020;40\n")
    assert planner.column() == [20, 60, 80]
    assert "last time it was m3/s" in planner.refusal("Day;Gauge (l/s)\n04/02/2020;1\n")


def test_an_old_answer_does_not_overrule_a_clear_file(planner):
    planner.take(daily("Lake (m3/s)", "1.500"), "--decimal", "comma")
    assert planner.column() == [1500]
    planner.take(daily("Lake (m3/s)", "1.500", "0.25"))
    assert planner.column() == [1.5, 0.25]


def test_several_files_are_joined(planner):
    later = daily("Lake (m3/s)", 2, 3, start="2020-01-14")
    planner.take([later, daily("Lake (m3/s)", 1, 2), daily("Rio Alto (m3/s)", 7, 8, 9)])
    assert planner.column() == [1, 2, 3]
    assert planner.column("Río Alto [m3/s]") == [7, 8, 9]
    assert "different units" in planner.refusal([later, daily("Lake (l/s)", 1)])


def test_thermal_offers(planner):
    planner.take((LAYOUTS / "thermal-offers.csv").read_text("cp1252"), "--into", "thermal")
    assert planner.table("thermal")["name"].tolist() == ["Bahía 1", "Bahía 2", "El Peñón"]
    assert planner.table("thermal")["capacity [MW]"].sum() == 1323.5
    more = "Plant;Size;Start cost (USD);Cost ($/kWh)\nBahía 2;2000;9;0,1\n"
    options = "--into", "thermal", "--append", "--map"
    assert '--map "Size=capacity [UNIT]"' in planner.refusal(more, *options, "Size=capacity")
    planner.take(more, *options, "Size=capacity [kW]")
    assert planner.column("capacity [MW]", "thermal") == [1250, 16, 2]
    assert planner.column("cost [USD/MWh]", "thermal") == [75.2, 253.54, 100]


def test_a_list_of_hydro_plants(planner):
    header = "Usina;Volume máximo (hm³);Produtibilidade (MW/(m³/s));Vazão máxima (m³/s);Jusante"
    planner.take(lines(header, "Cima;1.200,5;0,8;90;Baixo", "Baixo;0;0,3;95;"), "--into", "hydro")
    assert planner.column("max_storage [hm3]", "hydro") == [1200.5, 0]
    assert planner.table("hydro")["turbine_to"].tolist() == ["Baixo", ""]


def test_inspect_prints_the_agreed_fields(tmp_path):
    (tmp_path / "a.csv").write_text(daily("Q", 1, "NA", 4))
    (series,) = json.loads(cli("inspect", tmp_path / "a.csv", "--json").stdout)["series"]
    times = {"first": "2020-01-13T00:00:00", "last": "2020-01-15T00:00:00"}
    assert series == {"name": "Q", "unit": None, "count": 2, "missing": 1, "mean": 2.5, **times}
    assert "Potencia: 3 values" in cli("inspect", LAYOUTS / "thermal-offers.csv").output


@pytest.fixture
def with_record(planner):
    """Eleven years, in each of which the flow is constant."""
    flows = [5, 9, 1, 7, 3, 11, 2, 8, 4, 10, 6]
    rows = [(2000 + n, *[flow] * 12) for n, flow in enumerate(flows)]
    planner.take(lines(("Year", *MONTHS), *rows), "--map", "Value=Lake", "--unit", "m3/s")
    return planner


def scenarios(planner, *arguments):
    result = cli("scenarios", planner.project, "plan", *arguments)
    assert result.exit_code == 0, result.output
    return planner.table().groupby("scenario", sort=False)["Lake [m3/s]"].agg(list).to_dict()


def test_scenarios_from_years_and_from_typical_years(with_record):
    record = with_record.table()
    years = scenarios(with_record, "years")
    assert (len(years), years["2000"], years["2009"]) == (10, [5, 9], [10, 6])
    # December and January sum to 14, 10, 8, 10, 14, 13, 10, 12, 14 and 16.
    typical = scenarios(with_record, "dry-median-wet")
    assert [sum(flows) for flows in typical.values()] == [10, 13, 16]
    assert with_record.table("inflow_record").equals(record)


def test_drawn_scenarios_follow_the_seed(with_record):
    with_record.take(
        daily("Lake (m3/s)", *np.random.default_rng(1).integers(5, 16, 360), step="MS")
    )
    drawn = scenarios(with_record, "par", "--count", 200)
    assert len(drawn) == 200
    assert np.mean(list(drawn.values())) == pytest.approx(10, rel=0.15)
    assert drawn == scenarios(with_record, "par", "--count", 200)
    assert drawn != scenarios(with_record, "par", "--count", 200, "--seed", 1)


def test_scenarios_need_a_record(planner):
    planner.take(daily("M1;M2", "1;2"), "--ensemble", "Lake", "--unit", "m3/s")
    assert "no record" in cli("scenarios", planner.project, "plan", "years").output
    assert get_table(hydroapp.load(planner.project), "inflows").scenarios == ["M1", "M2"]
