import numpy as np
import pandas as pd
import pytest
from support import example

import hydroapp
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.par import Par
from hydroapp.uncertainty.par_inflows import ParInflows, ParSettings

both_kinds = pytest.mark.parametrize("residuals", ["additive", "multiplicative"])


def made_up(years, seasons=12, weights=(0.6,), seed=0):
    """Two plants around a seasonal mean, with noise that correlates by 0.8."""
    rng = np.random.default_rng(seed)
    noise = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], years * seasons)
    for t in range(len(weights), len(noise)):
        noise[t] += sum(w * noise[t - 1 - lag] for lag, w in enumerate(weights))
    wave = 50 + 8 * np.sin(2 * np.pi * np.arange(seasons) / seasons)
    return (4 * noise).reshape(years, seasons, 2) + wave[:, None]


def drawn(model, paths=2000, openings=1000):
    seasons = np.arange(36) % 12
    random = np.random.default_rng(1)
    recent = np.full((model.weights.shape[2], model.mean.shape[1]), np.nan)
    process = model.process(seasons, np.ones((36, model.mean.shape[1])), recent, openings, random)
    return process.sample(paths, random)[:, 24:]


@both_kinds
def test_a_known_model_is_recovered_through_gaps(residuals):
    record = made_up(400, weights=(0.5, 0.25))
    record[np.random.default_rng(2).random(record.shape) < 0.05] = np.nan
    model = Par.fit(record, None, residuals)
    assert np.median(model.order) == 2
    assert model.weights[..., :2].mean(axis=(0, 1)) == pytest.approx([0.5, 0.25], abs=0.04)


@both_kinds
@pytest.mark.parametrize("openings", [20, 1000])
def test_synthetic_inflows_keep_mean_spread_and_correlation(residuals, openings):
    record = made_up(80)
    synthetic = drawn(Par.fit(record, 1, residuals), openings=openings)
    assert synthetic.mean(axis=0) == pytest.approx(record.mean(axis=0), rel=0.02)
    assert synthetic.std(axis=0).mean() == pytest.approx(record.std(axis=0).mean(), rel=0.06)
    anomalies = (synthetic - synthetic.mean(axis=0)).reshape(-1, 2)
    assert np.corrcoef(anomalies.T)[0, 1] == pytest.approx(0.8, abs=0.06)


def test_only_additive_inflows_go_negative():
    record = np.exp((made_up(30) - 50) / 4)
    assert (drawn(Par.fit(record, 1, "multiplicative")) >= 0).all()
    assert (drawn(Par.fit(record, 1, "additive")) < 0).any()


@both_kinds
@pytest.mark.parametrize("years", [1, 2, 3, 20])
def test_short_constant_and_zero_records_work(residuals, years):
    record = np.concatenate(
        [made_up(years), np.zeros((years, 12, 1)), np.full((years, 12, 1), 7.0)], axis=2
    )
    synthetic = drawn(Par.fit(record, 3, residuals), paths=300)
    assert np.isfinite(synthetic).all()
    assert synthetic[..., 2:] == pytest.approx(np.broadcast_to([0, 7], (300, 12, 2)))


def with_record(times, values):
    frame = pd.DataFrame({"time": times, "Lake [m3/s]": values})
    return example("three-stages").with_table("inflows", frame)


def test_independent_draws_leave_out_only_the_months_with_blanks():
    values = np.repeat([10.0, 20, 30], 12)
    values[14] = np.nan
    project = with_record(pd.date_range("2000-01-01", periods=36, freq="MS"), values)
    process = inflows.independent(project, Horizon.of(pd.Timestamp("2030-03-01"), "month", 2))
    assert process.stages[0].base.ravel() == pytest.approx(np.array([10, 30]) * 744 * 0.0036)
    assert process.stages[1].base.ravel() == pytest.approx(np.array([10, 20, 30]) * 720 * 0.0036)


def test_a_weekly_model_starts_from_the_latest_inflow():
    days = pd.date_range("2000-01-01", "2029-12-31")
    values = np.resize(made_up(31, 52, (0.9,))[..., 0].ravel().repeat(7), len(days))
    horizon, first = Horizon.of(pd.Timestamp("2030-01-01"), "week", 60), []
    for latest in (20.0, 90.0):
        values[-7:] = latest
        process = ParInflows.of(
            with_record(days, values), horizon, ParSettings(1, "additive", openings=10)
        ).process()
        first.append(process.stages[0].inflows(process.past.initial).mean() / 168 / 0.0036)
    assert first[0] < 35 < 70 < first[1]


def test_the_diagnostics_set_synthetic_against_recorded():
    result = hydroapp.run(example("honduras"), "inflow-check")
    seasons = result.tables["seasons"].query("plant == 'El Cajón'")
    table = example("honduras").table("inflows")
    assert seasons["recorded_mean"].tolist() == pytest.approx(
        table.groupby(table["time"].dt.month)["El Cajón [hm3]"].mean().tolist()
    )
    assert result.figures["mean_error"] < 0.03
    assert result.figures["negative_inflows"] == 0
    assert len(result.tables["correlation"]) == 9 * 8 / 2
