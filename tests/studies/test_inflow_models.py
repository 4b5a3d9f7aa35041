from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from oracle import Case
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


def river_with_long_droughts(years=150):
    """Three plants with much noise of their own, on a common wetness that fades in two years."""
    rng, common = np.random.default_rng(4), np.zeros(12 * years)
    for month in range(1, len(common)):
        common[month] = 0.96 * common[month - 1] + rng.normal(0, 0.05)
    wave = 1 + 0.5 * np.sin(np.arange(len(common)) * np.pi / 6)
    case = Case.random(1, stages=12, years=years)
    case.record = (
        8 * wave[:, None] * np.exp(common[:, None] + rng.normal(0, 0.35, (len(common), 3)))
    )
    return case


def test_shared_memory_keeps_the_droughts_that_own_lags_lose():
    project = river_with_long_droughts().project(kind="least-cost")
    horizon = {key: project.studies["s"][key] for key in ("start", "step", "stages")}
    project = project.with_study("check", kind="inflow-model", **horizon)
    shared, own = (
        hydroapp.run(project, "check", **options)
        for options in ({}, {"par_memory": "own", "par_order": 1})
    )
    for name in ("yearly_spread_ratio", "three_year_spread_ratio"):
        assert shared.figures[name] == pytest.approx(1, abs=0.15) and own.figures[name] < 0.7
    assert "yearly energy" in shared.summary.partition(". ")[0]
    assert "milder" in own.notes[0] and not any("milder" in note for note in shared.notes)


@pytest.mark.parametrize("swing", [1, 3])
def test_limits_on_the_coefficients_give_way_where_they_would_soften_the_droughts(swing):
    """Half of twelve rivers are steady, and the others follow the common wetness `swing` times."""
    rng, common, names = np.random.default_rng(0), np.zeros(720), [f"P{n}" for n in range(12)]
    for month in range(1, len(common)):
        common[month] = 0.9 * common[month - 1] + rng.normal(0, 0.04)
    follows = np.repeat([swing, swing == 1], 6) * common[:, None]
    flows = 100 * (1 + follows + rng.normal(0, 0.03, follows.shape)).clip(0.01)
    times = {"time": pd.date_range("1960-01-01", periods=len(common), freq="MS")}
    plants = {"name": names, "productivity [kWh/m3]": 1.0, "max_turbine [m3/s]": 500}
    inflows = times | {f"{name} [m3/s]": flows[:, p] for p, name in enumerate(names)}
    project = hydroapp.Project().with_table("hydro", pd.DataFrame(plants))
    project = project.with_table("inflow_record", pd.DataFrame(inflows))
    horizon = {"start": "2020-01-01", "step": "month", "stages": 12}
    result = hydroapp.run(project.with_study("check", kind="inflow-model", **horizon), "check")
    assert result.figures["yearly_spread_ratio"] == pytest.approx(1, abs=0.12)
    assert any("fitted freely" in note for note in result.notes) == (swing == 3)


@pytest.mark.parametrize("source", ["par", "years-from-today"])
def test_scenarios_start_from_todays_wetness_and_forget_it(source):
    project = river_with_long_droughts(40).project(kind="least-cost", inflow_model="par")
    project = project.with_study("s", start="2050-01-01", stages=48)
    dry, wet = (
        hydroapp.make_scenarios(project, "s", source, wetness=share)[0].table("inflows")
        for share in (0.5, 1.5)
    )
    ratio = (
        dry.groupby("time")["P0 [m3/s]"].mean() / wet.groupby("time")["P0 [m3/s]"].mean()
    ).to_numpy()
    assert ratio[0] < 0.8 and ratio[0] < ratio[12] < ratio[-1] <= 1


def test_a_run_saved_before_shared_memory_is_trained_further_on_its_own_model():
    project = Case.random(3, stages=4, years=15).project(
        kind="least-cost", inflow_model="par", openings=3, simulations=0
    )
    old = hydroapp.run(project, "s", par_memory="own", iterations=2)
    new_options = ("par_memory", "cyclic", "table_effort", "by_path", "replay")
    saved = replace(old, _inputs=old._inputs.with_study("s", **dict.fromkeys(new_options)))
    resumed = hydroapp.run(project, "s", resume=saved, iterations=60)
    assert list(resumed.tables["cuts"]) == list(old.tables["cuts"])
    whole = hydroapp.run(project, "s", par_memory="own", iterations=62)
    assert resumed.figures["lower_bound"] == pytest.approx(whole.figures["lower_bound"], rel=1e-3)
