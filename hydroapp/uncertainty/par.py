"""Periodic autoregressive models of inflow, PAR(p), fitted by plant and season."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.uncertainty.process import InflowProcess, Openings, Past

Residuals = Literal["multiplicative", "additive"]

HIGHEST_CHOSEN_ORDER = 4
_YEARS_A_COEFFICIENT = 2
"""An order is lowered until the record has this many years for each coefficient."""
_LEAST_CONSTANT = 0.05
"""A multiplicative forecast is at least this share of the mean, which bounds the ratios."""
_STRATIFIED_DRAWS = 30


@dataclass(frozen=True, eq=False)
class Par:
    """``forecast = constant + Σ weight × earlier value``, in the record's units.

    A value is its forecast times a residual where `multiplicative`, and else plus one.
    """

    constant: Floats
    """[season, plant]."""
    weights: Floats
    """[season, plant, lag]."""
    order: Ints
    """[season, plant]."""
    mean: Floats
    """[season, plant]."""
    residuals: Floats
    """[year, season, plant], NaN in the gaps."""
    multiplicative: Flags
    """[plant]."""

    @classmethod
    def fit(cls, values: Floats, order: int | None, residuals: Residuals) -> "Par":
        """Fit to [year, season, plant]. With no order given, each season's is chosen by BIC."""
        years, seasons, plants = values.shape
        deepest = HIGHEST_CHOSEN_ORDER if order is None else order
        padded = np.vstack([np.full((deepest, plants), np.nan), values.reshape(-1, plants)])
        earlier = np.empty((years, seasons, plants, deepest))
        for lag in range(deepest):
            earlier[..., lag] = padded[deepest - lag - 1 : -lag - 1].reshape(values.shape)
        model = cls(
            constant=np.zeros((seasons, plants)),
            weights=np.zeros((seasons, plants, deepest)),
            order=np.zeros((seasons, plants), dtype=int),
            mean=np.nanmean(values, axis=0),
            residuals=np.full_like(values, np.nan),
            multiplicative=np.logical_and(
                residuals == "multiplicative", np.nanmin(values, axis=(0, 1)) >= 0
            ),
        )
        for season, plant in np.ndindex(seasons, plants):
            model._fit_one(
                season, plant, values[:, season, plant], earlier[:, season, plant], order
            )
        return model

    def _fit_one(
        self, season: int, plant: int, now: Floats, earlier: Floats, order: int | None
    ) -> None:
        positive = bool(self.multiplicative[plant])
        known = np.cumprod(~np.isnan(np.column_stack([now, earlier])), axis=1).astype(bool)
        enough = known.sum(axis=0) >= _YEARS_A_COEFFICIENT * np.arange(1, known.shape[1] + 1)
        depth = int(enough[1:].sum()) if np.nanstd(now) > 0 else 0
        if order is None and depth:
            rows = known[:, depth]
            scores = [_bic(now[rows], earlier[rows, :p], positive) for p in range(depth + 1)]
            depth = int(np.argmin(scores))
        rows = known[:, depth]
        constant, weights = _regress(now[rows], earlier[rows, :depth], positive)
        forecast = constant + earlier[rows, :depth] @ weights
        if not positive:
            residuals = now[rows] - forecast
        elif forecast.min() > 0 and now[rows].any():
            residuals = now[rows] / forecast
            residuals /= residuals.mean()
            # Large ratios come with small forecasts; drawn for any forecast, they would overshoot.
            wanted = max(np.mean(now[rows] ** 2) / np.mean(forecast**2) - 1, 0.0)
            residuals = 1 + (residuals - 1) * np.sqrt(min(wanted / max(residuals.var(), 1e-12), 1))
        else:
            residuals = np.ones(rows.sum())
        # The fit may rest on fewer years than the season has; keep the mean of all of them.
        mean, mean_before = self.mean[season, plant], self._means_before(season, depth)[:, plant]
        if not positive:
            constant = mean - mean_before @ weights
        elif (expected := constant + mean_before @ weights) > 0:
            constant, weights = constant * mean / expected, weights * mean / expected
        else:
            constant = mean
        self.constant[season, plant] = constant
        self.weights[season, plant, :depth] = weights
        self.order[season, plant] = np.flatnonzero(weights).max(initial=-1) + 1
        self.residuals[rows, season, plant] = residuals

    def _means_before(self, season: int, depth: int) -> Floats:
        return self.mean[(season - 1 - np.arange(depth)) % len(self.mean)]

    def process(
        self,
        seasons: Ints,
        to_volume: Floats,
        recent: Floats,
        openings: int,
        random: np.random.Generator,
    ) -> InflowProcess:
        """The model over stages of these seasons.

        `recent` is [lag, plant]: the values before the first stage, NaN for the season's mean.
        """
        depth = self.order[seasons].max(axis=0)
        plant = np.repeat(np.arange(len(depth)), depth)
        lag = np.arange(len(plant)) - np.repeat(np.cumsum(depth) - depth, depth)
        recent = np.where(np.isnan(recent), self._means_before(seasons[0], len(recent)), recent)
        stages = []
        for stage, season in enumerate(seasons):
            memory = np.zeros((len(depth), len(plant)))
            then = to_volume[np.maximum(stage - 1 - lag, 0), plant]
            memory[plant, np.arange(len(plant))] = self.weights[season, plant, lag] / then
            residuals = self._draw(season, openings, random)
            gain = np.where(self.multiplicative, residuals, 1.0) * to_volume[stage]
            shift = np.where(self.multiplicative, 0.0, residuals) * to_volume[stage]
            probability = np.full(len(residuals), 1 / len(residuals))
            stages.append(Openings(probability, gain * self.constant[season] + shift, gain, memory))
        return InflowProcess(stages, Past(plant, lag, recent[lag, plant] * to_volume[0, plant]))

    def _draw(self, season: int, count: int, random: np.random.Generator) -> Floats:
        """Whole years' residuals, which keeps the correlation between plants. All, if few."""
        residuals = self.residuals[:, season]
        gaps = np.isnan(residuals)
        complete, begun = ~gaps.any(axis=1), ~gaps.all(axis=1)
        pool = residuals[complete if 2 * complete.sum() >= begun.sum() else begun]
        for plant in np.flatnonzero(np.isnan(pool).any(axis=0)):
            blank = np.isnan(pool[:, plant])
            pool[blank, plant] = random.choice(residuals[~gaps[:, plant], plant], blank.sum())
        if count < len(pool):
            pool = _representatives(pool, count, random)
        mean = pool.mean(axis=0)
        ratios = np.divide(pool, mean, out=np.ones_like(pool), where=mean > 0)
        return np.where(self.multiplicative, ratios, pool - mean)


def _representatives(pool: Floats, count: int, random: np.random.Generator) -> Floats:
    """One row from each band of wetness; of several such draws, the truest in spread."""
    spread = pool.std(axis=0)
    scaled = (pool - pool.mean(axis=0)) / np.where(spread > 0, spread, 1.0)
    by_wetness = np.argsort(scaled.sum(axis=1))
    shares = (np.arange(count) + random.random((_STRATIFIED_DRAWS, count))) / count
    draws = by_wetness[(shares * len(pool)).astype(int)]
    errors = ((scaled[draws].std(axis=1) - scaled.std(axis=0)) ** 2).sum(axis=1)
    return pool[draws[errors.argmin()]]


def _regress(now: Floats, earlier: Floats, positive: bool) -> tuple[float, Floats]:
    """Least squares; with `positive`, no coefficient is negative, so no forecast can be."""
    if not earlier.shape[1]:
        return float(now.mean()), np.zeros(0)
    if positive:
        from scipy.optimize import nnls  # slow to import, and the window can open without it

        least = _LEAST_CONSTANT * now.mean()
        fitted = nnls(np.column_stack([np.ones(len(now)), earlier]), now - least)[0]
        return float(fitted[0] + least), fitted[1:]
    centre = earlier.mean(axis=0)
    weights = np.linalg.lstsq(earlier - centre, now - now.mean(), rcond=1e-9)[0]
    return float(now.mean() - centre @ weights), weights


def _bic(now: Floats, earlier: Floats, positive: bool) -> float:
    constant, weights = _regress(now, earlier, positive)
    error = np.mean((now - constant - earlier @ weights) ** 2) + 1e-12 * now.var() + 1e-300
    return float(len(now) * np.log(error) + earlier.shape[1] * np.log(len(now)))
