"""A PAR model in which all plants remember how wet the whole system has been.

Plant by plant, a model forgets the droughts that the plants share. Here each is also regressed on
the system's latest energy inflow and on two fading means of it. All three are linear in the
inflows, so they can be states of cuts.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.uncertainty.par import LEAST_CONSTANT, Par, Residuals, lagged, residuals_of
from hydroapp.uncertainty.process import InflowProcess, Openings, Past

MONTHS = {"latest": 0, "3 months": 3, "24 months": 24}
"""Each shared state, and the time in which it fades."""
FEWEST_YEARS = 5
_SAMPLES_A_COEFFICIENT = 25
"""Neighbouring seasons are fitted together until there are so many."""
_PATHS, _YEARS_DRAWN = 150, 9
_FIRM = 1e3
"""The weight that holds a fit within the limit on its coefficients."""


@dataclass(frozen=True, eq=False)
class SharedPar:
    """``forecast = own forecast + gains @ anomalies of the shared states``."""

    own: Par
    gains: Floats
    """[season, plant, state]."""
    states: Past
    """With the shared states alone."""
    to_volume: Floats
    """By plant: a stage's usual hm3 for a unit of the record."""
    stays_positive: bool = True
    """Whether the coefficients are limited so that no multiplicative forecast is negative."""

    @classmethod
    def fit(
        cls,
        values: Floats,
        order: int,
        residuals: Residuals,
        energy: Floats,
        to_volume: Floats,
        stays_positive: bool = True,
    ) -> "SharedPar":
        """Fit to [year, season, plant]. `energy` is what an hm3 yields, and weighs the plants."""
        seasons, plants = values.shape[1:]
        own = Par.blank(values, order, residuals)
        weights = energy * (np.nanstd(values, axis=0) > 0).any(axis=0)
        weights = weights / (weights.max() or 1.0)
        names = [*MONTHS][int(order > 0 and np.count_nonzero(weights) < 2) :]  # no state twice
        fading = np.array([np.exp(-12 / (MONTHS[n] * seasons)) if MONTHS[n] else 0 for n in names])
        states = Past(initial=0 * fading, shared=tuple(names), fading=fading, weights=weights)
        gains = np.zeros((seasons, plants, len(names)))
        model = cls(own, gains, states, to_volume, stays_positive)
        anomalies, earlier = model.anomalies(values), lagged(values - own.mean, order)
        usual = model._usual_states()
        for plant in range(plants):
            regressors = np.concatenate([earlier[:, :, plant], anomalies], axis=2)
            before = [own.means_before(season, order)[:, plant] for season in range(seasons)]
            model._fit_plant(plant, values[..., plant], regressors, np.hstack([before, usual]))
        return model

    def spread_kept(self, values: Floats) -> float:
        """The standard deviation of a year's energy inflow, as a share of that in these values."""
        seasons, random = len(self.own.mean), np.random.default_rng(0)
        volumes, weights = np.tile(self.to_volume, (seasons, 1)), self.states.weights
        year = self.process(np.arange(seasons), volumes, values[0, :0], len(values), random)
        drawn = replace(year, stages=year.stages * _YEARS_DRAWN).sample(_PATHS, random) @ weights
        recorded = np.nan_to_num(values - self.own.mean) * self.to_volume @ weights
        yearly = drawn.reshape(_PATHS, _YEARS_DRAWN, seasons).sum(axis=2)[:, _YEARS_DRAWN // 3 :]
        return float(yearly.std() / max(recorded.sum(axis=1).std(), 1e-300))

    def anomalies(self, values: Floats) -> Floats:
        """[year, season, state]: the shared states before each value, less their means."""
        flows = np.nan_to_num(values - self.own.mean).reshape(-1, values.shape[2]) * self.to_volume
        found = [self.states.initial]
        for row in flows[:-1]:
            found.append(self.states.after(found[-1], row))
        return np.reshape(found, (*values.shape[:2], -1))

    def _usual_states(self) -> Floats:
        """[season, state]: their means before each season."""
        energy, fading = self.own.mean * self.to_volume @ self.states.weights, self.states.fading
        ages = np.arange(len(energy))
        shares = (1 - fading) * fading ** ages[:, None] / (1 - fading ** len(energy))
        return energy[(ages[:, None] - 1 - ages) % len(energy)] @ shares

    def _fit_plant(self, plant: int, values: Floats, regressors: Floats, means: Floats) -> None:
        """`regressors` are [year, season, one of them], as anomalies from these `means`."""
        own, (seasons, count) = self.own, means.shape
        order, is_positive = own.weights.shape[2], bool(own.multiplicative[plant])
        with warnings.catch_warnings(action="ignore"):  # a lag may have no value in some season
            spreads = np.nan_to_num(np.nanstd(regressors, axis=0))
        spreads = np.where(spreads > 1e-9 * np.abs(means), spreads, np.inf)
        spread = np.nanstd(values, axis=0)
        scores = (values - own.mean[:, plant]) / np.where(spread > 0, spread, np.nan)
        rows = np.dstack([regressors / spreads, scores])
        years = np.isfinite(values).sum() / seasons
        reach = int(min(_SAMPLES_A_COEFFICIENT * count / years / 2 + 0.5, (seasons - 1) // 2))
        for season, mean in enumerate(own.mean[:, plant]):
            near = rows[:, (season + np.arange(-reach, reach + 1)) % seasons].reshape(-1, count + 1)
            near, scale = near[np.isfinite(near).all(axis=1)], spread[season] / spreads[season]
            fitted = np.zeros(count)
            if len(near) > 2 * count and spread[season] > 0:
                # A multiplicative forecast must stay above 0 when all that it rests on is 0.
                is_limited = is_positive and self.stays_positive
                loads = (
                    scale * means[season] / ((1 - LEAST_CONSTANT) * mean) if is_limited else None
                )
                fitted = _regress(near[:, :-1], near[:, -1], loads) * scale
            is_known = np.isfinite(values[:, season])
            forecast = mean + np.nan_to_num(regressors[is_known, season]) @ fitted
            forecast = forecast.clip(LEAST_CONSTANT * mean if is_positive else None)
            found = residuals_of(values[is_known, season], forecast, is_positive)
            own.residuals[is_known, season, plant] = found
            own.weights[season, plant], self.gains[season, plant] = np.split(fitted, [order])
            own.order[season, plant] = np.flatnonzero(fitted[:order]).max(initial=-1) + 1
            own.constant[season, plant] = mean - fitted[:order] @ means[season, :order]

    def start(self, recent: Floats, season: int) -> tuple[Floats, Floats]:
        """From [time, plant] values up to a season, with the forecast in their gaps.

        Gives them as [lag, plant], the latest first, and the shared states' anomalies.
        """
        own, anomaly = self.own, self.states.initial
        lags = np.zeros_like(own.weights[0])
        for age, row in zip(range(-len(recent), 0), recent, strict=True):
            then = (season + age) % len(own.mean)
            forecast = (own.weights[then] * lags).sum(axis=1) + self.gains[then] @ anomaly
            now = np.where(np.isnan(row), forecast, row - own.mean[then])
            anomaly = self.states.after(anomaly, now * self.to_volume)
            lags = np.column_stack([now, lags])[:, :-1]
        return lags.T + own.means_before(season, lags.shape[1]), anomaly

    def process(
        self,
        seasons: Ints,
        to_volume: Floats,
        recent: Floats,
        openings: int,
        random: np.random.Generator,
        wraps: bool = False,
    ) -> InflowProcess:
        """The model over stages of these seasons, after the [time, plant] values `recent`."""
        latest, anomaly = self.start(recent, seasons[0])
        # A free fit passes more of each draw on to later stages, and so more of its error.
        energy = None if self.stays_positive else self.states.weights
        plain = self.own.process(seasons, to_volume, latest, openings, random, wraps, energy)
        usual, stages = self._usual_states()[seasons[0]], []
        initial = np.r_[plain.past.initial, usual + anomaly]
        for stage, season, volume in zip(plain.stages, seasons, to_volume, strict=True):
            gains = self.gains[season]
            base = stage.base - stage.gain * (gains @ usual)
            memory = np.hstack([stage.memory, gains])
            stages.append(Openings(stage.probability, base, stage.gain, memory))
            usual = self.states.after(usual, self.own.mean[season] * volume)
        past = replace(self.states, plant=plain.past.plant, lag=plain.past.lag, initial=initial)
        return InflowProcess(stages, past)


def _regress(regressors: Floats, values: Floats, loads: Floats | None) -> Floats:
    """Least squares. With `loads`, no coefficient is negative, and `loads @ them` is at most 1."""
    if loads is None:
        return np.linalg.lstsq(regressors, values, rcond=1e-6)[0]
    from scipy.optimize import nnls  # slow to import, and the window can open without it

    fitted = nnls(regressors, values)[0]
    if loads @ fitted > 1:
        fitted = nnls(np.vstack([regressors, _FIRM * loads]), np.r_[values, _FIRM])[0]
        fitted /= max(loads @ fitted, 1.0)
    return np.asarray(fitted)
