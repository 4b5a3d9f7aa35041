import numpy as np
import pandas as pd
import pytest
from support import with_csv

from hydroapp import Project
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series


def totals(text, start, step, stages, timezone="UTC", stage_hours=None):
    horizon = Horizon.of(pd.Timestamp(start), step, stages, timezone, stage_hours)
    return Series.of(with_csv(Project(timezone=timezone), demand=text), "demand", horizon).totals(
        horizon
    )


def test_stage_hours_scale_rates_but_not_amounts():
    text = "time,a [MW],b [GWh]\n2020-02-01,10,5"
    assert totals(text, "2020-02-01", "month", 1)[0] == pytest.approx([10 * 29 * 24, 5000])
    assert totals(text, "2020-02-01", "month", 1, stage_hours=700)[0] == pytest.approx([7000, 5000])


def test_the_last_row_lasts_one_step_of_its_series():
    daily = totals("time,a [MWh]\n2021-01-01,31\n2021-02-01,56", "2021-01-31", "day", 29)
    assert daily.ravel() == pytest.approx([1] + [2] * 28)


@pytest.mark.parametrize(("day", "hours"), [("2030-03-31", 23), ("2030-10-27", 25)])
def test_days_have_their_local_length(day, hours):
    assert totals(f"time,a [MW]\n{day},1", day, "day", 1, "Europe/Oslo")[0, 0] == hours


def test_a_repeated_hour_is_summer_time_first():
    text = "time,a [MW]\n" + "\n".join(
        f"2030-10-27T0{h}:00,{v}" for v, h in enumerate([1, 2, 2, 3])
    )
    assert totals(text, "2030-10-27T01:00", "hour", 4, "Europe/Oslo").ravel().tolist() == [
        0,
        1,
        2,
        3,
    ]


@pytest.mark.parametrize("seed", range(5))
def test_resampling_keeps_totals(seed):
    days = pd.date_range("2019-12-25", periods=400)
    values = np.random.default_rng(seed).uniform(0, 100, len(days))
    text = pd.DataFrame({"time": days, "a [GWh]": values}).to_csv(index=False)
    assert totals(text, "2020-01-01", "month", 12).sum() == pytest.approx(
        1000 * values[7:373].sum()
    )
    assert totals(text, "2020-01-01", "week", 52).sum() == pytest.approx(1000 * values[7:371].sum())
    assert totals(text, "2020-01-01", "15min", 96).sum() == pytest.approx(1000 * values[7])
