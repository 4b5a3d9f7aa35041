"""Price scenarios from recorded years, and a policy replayed on them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from oracle import Case, optimum
from pytest import approx
from support import cli

import hydroapp

ZONE = "Europe/Oslo"


def coded(times):
    """A price that tells its own year, weekday and hour."""
    return (times.year - 2000) * 1000.0 + times.day_of_week * 100 + times.hour


def producer(prices, inflow_years=(2017, 2023), **study):
    months = pd.date_range(f"{inflow_years[0]}-01-01", f"{inflow_years[1]}-12-01", freq="MS")
    plant = {"name": "Lake", "max_storage [hm3]": 300, "initial_storage [hm3]": 100}
    plant |= {"productivity [kWh/m3]": 1, "max_turbine [m3/s]": 30}
    flow = (months.year - 2010.0) * (1 + (months.month > 6))
    project = (
        hydroapp.Project(timezone=ZONE)
        .with_table("hydro", pd.DataFrame([plant]))
        .with_table("inflows", pd.DataFrame({"time": months, "Lake [hm3]": flow}))
        .with_table("prices", pd.DataFrame({"time": prices.index, "NO1 [USD/MWh]": prices.array}))
    )
    options = {"start": date(2028, 1, 1), "step": "month", "stages": 12, "bid_scenarios": 0}
    options |= {"inflow_model": "independent", "simulations": 20} | study
    return project.with_study("s", kind="price-taker", **options)


def history(freq, value=coded, first="2020", last="2024"):
    times = pd.date_range(first, last, freq=freq, tz=ZONE, inclusive="left")
    return pd.Series(value(times), times)


def scenarios(project):
    frame = project.table("prices")
    return frame.pivot(index="time", columns="scenario", values=frame.columns[-1])


def test_hours_keep_their_season_weekday_and_time_of_day():
    project = producer(history("h"))
    with pytest.raises(hydroapp.InputError, match="Prices > Make scenarios"):
        hydroapp.run(project, "s")
    made, notes = hydroapp.make_price_scenarios(project, "s")
    laid = scenarios(made)
    assert (list(laid), len(laid), notes) == (["2020", "2021", "2022", "2023"], 8784, [])
    assert made.table("price_record").equals(project.table("prices"))
    for year, prices in laid.items():
        is_kept = prices % 1000 == coded(laid.index) % 1000
        assert (~is_kept).sum() <= 1  # the hour that spring skips
        assert (prices["2028-01-05":"2028-12-26"] // 1000 == int(year) - 2000).all()
    assert scenarios(hydroapp.make_price_scenarios(made, "s")[0]).equals(laid)


def test_months_keep_their_dates_and_a_study_may_pass_the_new_year():
    project = producer(history("MS", lambda t: t.year * 100.0 + t.month), start=date(2028, 10, 1))
    made, notes = hydroapp.make_price_scenarios(project, "s")
    assert scenarios(made)["2021"].tolist()[2:4] == [202112, 202201]
    assert list(scenarios(made)) == ["2020", "2021", "2022"] and not notes


def test_short_gaps_are_filled_and_long_ones_cost_their_year():
    prices = history("D")
    prices["2021-03-03":"2021-03-04"] = prices["2022-05-01":"2022-07-01"] = np.nan
    made, notes = hydroapp.make_price_scenarios(producer(prices), "s")
    assert list(scenarios(made)) == ["2020", "2021", "2023"] and scenarios(made).notna().all(
        axis=None
    )
    assert "2022" in notes[0] and notes[0].startswith("Warning") and "48 blank hours" in notes[1]


def test_the_mean_moves_to_a_level_or_a_forward_curve_and_the_years_keep_their_ratios():
    project = producer(history("MS", lambda t: (t.year - 2019.0) * 10))
    level = scenarios(hydroapp.make_price_scenarios(project, "s", level=50)[0])
    assert level.iloc[3].tolist() == approx([20, 40, 60, 80])

    quarters = pd.date_range("2028-01-01", periods=3, freq="QS")
    curve = pd.DataFrame({"time": quarters, "NO1 [USD/MWh]": [100, 25, -5]})
    made, notes = hydroapp.make_price_scenarios(
        project.with_table("forward_prices", curve), "s", level="forward"
    )
    assert scenarios(made).mean(axis=1).tolist()[::3] == approx([100, 25, -5, 25])
    assert "25 % of the prices as recorded" in notes[0]
    products = pd.to_datetime(["2028-01", "2028-02", "2028-03", "2028-04", "2028-07", "2029-01"])
    curve = pd.DataFrame({"time": products, "NO1 [USD/MWh]": [9, 8, 7, 5, 3, 6]})
    longer = project.with_table("forward_prices", curve).with_study("s", stages=24)
    made, notes = hydroapp.make_price_scenarios(longer, "s", level="forward")
    assert scenarios(made).mean(axis=1).tolist() == approx([9, 8, 7] + [5] * 3 + [3] * 6 + [6] * 12)
    with pytest.raises(hydroapp.InputError, match="no forward curve"):
        hydroapp.make_price_scenarios(project, "s", level="forward")


def test_years_are_paired_with_their_own_inflows_from_the_command_line(tmp_path):
    project = producer(history("MS", lambda t: t.year - 2000.0), (2017, 2022), inflow_model="par")
    hydroapp.save(project, path := tmp_path / "p.hydro")
    told = cli("price-scenarios", path, "s", "--paired")
    assert told.stdout.strip() == "2020, 2021, 2022" and "2023 have no inflows" in told.stderr
    tables = hydroapp.run(hydroapp.load(path), "s", by_path=True).tables
    inflow, price = (
        tables["by_path"].query("stage == 1"),
        tables["prices_by_path"].query("stage == 1"),
    )
    assert inflow["inflow_hm3"].to_numpy() + 10 == approx(price["price"].to_numpy())


def test_a_replay_by_hand():
    """Each January is dear. 100 hm3 can be sold in either of two months, and nothing flows in."""
    project = producer(
        history(
            "MS",
            lambda t: np.where(t.month == 1, 50.0, 10 * (t.year - 2019.0) + 15 * (t.year == 2023)),
        ),
        stages=2,
        stage_hours=1000,
        price_states=1,
    )
    project = project.with_table("inflows", project.table("inflows").assign(**{"Lake [hm3]": 0.0}))
    result = hydroapp.run(hydroapp.make_price_scenarios(project, "s")[0], "s", replay="record")
    years, february = result.tables["replay"], np.array([10, 20, 30, 55])
    assert years["policy"].tolist() == approx([5e6] * 4)
    assert years["perfect_foresight"].to_numpy() == approx(1e5 * february.clip(50))
    assert years["constant_release"].to_numpy() == approx(5e4 * (50 + february))
    assert "1.062 million USD (± " in result.summary and "125,000 USD worse" in result.summary


@pytest.mark.parametrize("options", [{}, {"inflow_model": "par", "openings": 4}])
def test_foresight_is_each_years_own_optimum_and_bounds_the_rest(options):
    case = Case.random(4, stages=4, years=6)
    project = case.project(kind="least-cost", **{"inflow_model": "independent"} | options)
    years = hydroapp.run(project, "s", replay="record", simulations=5, iterations=15).tables[
        "replay"
    ]
    known = case.project(kind="least-cost")
    for year, row in enumerate(years.itertuples()):
        own = Case(**vars(case) | {"record": case.record[12 * year :]})
        assert row.perfect_foresight == approx(optimum(own, known))
        assert min(row.policy, row.constant_release) >= row.perfect_foresight * (1 - 1e-9)
    assert years["policy"].mean() < years["constant_release"].mean()


def test_a_cyclic_policy_is_replayed_as_it_was_simulated():
    same_each_year = history("MS", lambda t: 30.0 + 2 * np.abs(t.month - 6))
    project = producer(same_each_year, (2020, 2020), cyclic=True, discount_rate=0.1)
    result = hydroapp.run(hydroapp.make_price_scenarios(project, "s")[0], "s", replay="record")
    (year,) = result.tables["replay"].itertuples()
    assert year.constant_release < year.policy == approx(year.perfect_foresight, rel=1e-4)
    stored = result.tables["replay_storage"].query("way == 'Policy'")["stored_mwh"]
    assert stored.to_numpy() == approx(
        1000 * result.tables["hydro"]["storage_hm3"].to_numpy(), abs=1
    )


def test_a_replay_with_no_common_year_names_both():
    made = hydroapp.make_price_scenarios(producer(history("MS"), (2011, 2015)), "s")[0]
    with pytest.raises(hydroapp.InputError, match=r"prices \(2020.*inflows \(2011"):
        hydroapp.run(made, "s", replay="record")
