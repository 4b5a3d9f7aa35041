"""The auction's day is the exchange's, and the exchange's rules come from presets."""

import tomllib
from datetime import date

import pytest
from support import with_csv

import hydroapp
from hydroapp.base.about import RESOURCES
from hydroapp.market.exchange import Rules
from hydroapp.studies.day_ahead.auction import DayAheadAuction
from hydroapp.tables.schema import RECORDS


def project(timezone, start="2030-01-07", stages=72, step="hour", **tables):
    return with_csv(
        hydroapp.Project(currency="EUR", timezone=timezone),
        hydro="name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],end_value [EUR/hm3]\nLake,100,50,1,100,10000",
        prices="time,FI [EUR/MWh]\n2030-01-01,40\n2031-01-01,40",
        **tables,
    ).with_study("bids", kind="day-ahead", start=start, step=step, stages=stages)


@pytest.mark.parametrize(
    ("timezone", "start", "stages", "day", "first", "periods"),
    [
        ("Europe/Oslo", "2030-01-07", 72, 8, "08 00:00", (1, 24)),
        ("Europe/Helsinki", "2030-01-07", 72, 8, "08 01:00", (1, 24)),
        ("UTC", "2030-01-07", 72, 8, "07 23:00", (1, 24)),
        ("UTC", "2030-07-07", 72, 8, "07 22:00", (1, 24)),
        ("UTC", "2030-01-07", 24, 7, "07 00:00", (2, 24)),
        ("Europe/Helsinki", "2030-01-07", 48, 8, "08 01:00", (1, 23)),
        ("Europe/Helsinki", "2030-01-07T01:00", 24, 7, "07 01:00", (1, 24)),
        ("Europe/Helsinki", "2030-01-07", 1, 6, "07 00:00", (24, 24)),
        ("UTC", "2030-10-26", 72, 27, "26 22:00", (1, 25)),
        ("Asia/Kolkata", "2030-01-07T00:30", 72, 8, "08 04:30", (1, 24)),
    ],
)
def test_the_day_begins_at_midnight_cet(timezone, start, stages, day, first, periods):
    auction = DayAheadAuction.of_study(project(timezone, start, stages), "bids")
    assert auction.day.day == day
    assert f"{auction.starts[0].tz_convert(timezone):%d %H:%M}" == first
    assert auction.periods.tolist() == list(range(periods[0], periods[1] + 1))


def test_an_exchange_may_keep_another_clock():
    made = project("Asia/Kolkata", exchange="name,timezone\nIEX,Asia/Kolkata")
    assert (
        DayAheadAuction.of_study(made, "bids").starts[0].isoformat() == "2030-01-08T00:00:00+05:30"
    )
    with pytest.raises(hydroapp.InputError, match=r"row 1 \(X\), timezone: 'Oslo' is no time"):
        DayAheadAuction.of_study(project("UTC", exchange="name,timezone\nX,Oslo"), "bids")


def test_hours_that_straddle_the_auctions_are_refused():
    with pytest.raises(hydroapp.InputError, match="00:00 is 19:30 at Nord Pool"):
        DayAheadAuction.of_study(project("Asia/Kolkata"), "bids")
    halves = DayAheadAuction.of_study(project("Asia/Kolkata", stages=144, step="30min"), "bids")
    assert (halves.day, len(halves.periods)) == (date(2030, 1, 8), 48)


def test_missing_periods_are_named():
    (problem,) = (
        p for p in hydroapp.check(project("UTC", "2030-07-07", 20)) if p.field == "stages"
    )
    assert not problem.is_error and "nothing is bid for periods 1–2, 23–24" in problem.message


def test_a_preset_is_chosen_by_name_and_fills_a_row_named_after_it():
    bare = project("UTC")
    assert (Rules.of(bare).most_prices, Rules.of(bare, "EPEX SPOT").most_prices) == (200, 256)
    own = project("UTC", exchange="name,tick [EUR/MWh]\nOurs,1\nEPEX,0.01")
    for name in ("EPEX", "epex spot"):
        rules = Rules.of(own, name)
        assert (rules.tick, rules.most_prices, "tick" in rules.unconfirmed) == (0.01, 256, False)
    assert (Rules.of(own).tick, Rules.of(own, "Nord Pool").tick) == (1, 0.01)
    with pytest.raises(hydroapp.InputError, match="did you mean 'Nord Pool'"):
        Rules.of(bare, "Nord Pol")


@pytest.mark.parametrize("name", ["nord-pool", "epex-spot"])
def test_every_rule_says_where_it_is_from(name):
    rules = tomllib.loads((RESOURCES / "market-rules" / f"{name}.toml").read_text("utf-8"))
    assert rules.keys() == {column.name for column in RECORDS["exchange"].columns}
    del rules["name"]
    assert all(rule["source"] and rule["confirmed"] in (True, False) for rule in rules.values())
