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
LEAST_CONSTANT = 0.05
"""A multiplicative forecast is at least this share of the mean, which bounds the ratios."""
_STRATIFIED_DRAWS = 30
_ON_TOTALS = 10
"""An error in the spread of the whole system weighs so many times one in every plant's."""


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
        seasons, plants = values.shape[1:]
        earlier = lagged(values, HIGHEST_CHOSEN_ORDER if order is None else order)
        model = cls.blank(values, earlier.shape[3], residuals)
        for season, plant in np.ndindex(seasons, plants):
            model._fit_one(
                season, plant, values[:, season, plant], earlier[:, season, plant], order
            )
        return model

    @classmethod
    def blank(cls, values: Floats, deepest: int, residuals: Residuals) -> "Par":
        """With the record's means, and nothing fitted yet."""
        return cls(
            constant=np.zeros(values.shape[1:]),
            weights=np.zeros((*values.shape[1:], deepest)),
            order=np.zeros(values.shape[1:], dtype=int),
            mean=np.nanmean(values, axis=0),
            residuals=np.full_like(values, np.nan),
            multiplicative=np.logical_and(
                residuals == "multiplicative", np.nanmin(values, axis=(0, 1)) >= 0
            ),
        )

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
        residuals = residuals_of(now[rows], forecast, positive)
        # The fit may rest on fewer years than the season has; keep the mean of all of them.
        mean, mean_before = self.mean[season, plant], self.means_before(season, depth)[:, plant]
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

    def means_before(self, season: int, depth: int) -> Floats:
        return self.mean[(season - 1 - np.arange(depth)) % len(self.mean)]

    def process(
        self,
        seasons: Ints,
        to_volume: Floats,
        recent: Floats,
        openings: int,
        random: np.random.Generator,
        wraps: bool = False,
        energy: Floats | None = None,
    ) -> InflowProcess:
        """The model over stages of these seasons.

        `recent` is [lag, plant]: the values before the first stage, NaN for the season's mean.
        If the horizon `wraps`, they count in the volumes of its last stages. With each plant's
        `energy` for an hm3, the openings are also true to the spread of the whole system.
        """
        depth = self.order[seasons].max(axis=0)
        plant = np.repeat(np.arange(len(depth)), depth)
        lag = np.arange(len(plant)) - np.repeat(np.cumsum(depth) - depth, depth)
        recent = np.where(np.isnan(recent), self.means_before(seasons[0], len(recent)), recent)
        stages = []

        def volumes_before(stage: int) -> Floats:
            earlier = stage - 1 - lag
            return to_volume[earlier % len(seasons) if wraps else earlier.clip(0), plant]

        for stage, season in enumerate(seasons):
            memory = np.zeros((len(depth), len(plant)))
            then = volumes_before(stage)
            memory[plant, np.arange(len(plant))] = self.weights[season, plant, lag] / then
            residuals = self._draw(season, openings, random, energy, to_volume[stage])
            gain = np.where(self.multiplicative, residuals, 1.0) * to_volume[stage]
            shift = np.where(self.multiplicative, 0.0, residuals) * to_volume[stage]
            probability = np.full(len(residuals), 1 / len(residuals))
            stages.append(Openings(probability, gain * self.constant[season] + shift, gain, memory))
        return InflowProcess(stages, Past(plant, lag, recent[lag, plant] * volumes_before(0)))

    def _draw(
        self,
        season: int,
        count: int,
        random: np.random.Generator,
        energy: Floats | None,
        volume: Floats,
    ) -> Floats:
        """Whole years' residuals, which keeps the correlation between plants. All, if few."""
        residuals = self.residuals[:, season]
        gaps = np.isnan(residuals)
        complete, begun = ~gaps.any(axis=1), ~gaps.all(axis=1)
        pool = residuals[complete if 2 * complete.sum() >= begun.sum() else begun]
        for plant in np.flatnonzero(np.isnan(pool).any(axis=0)):
            blank = np.isnan(pool[:, plant])
            pool[blank, plant] = random.choice(residuals[~gaps[:, plant], plant], blank.sum())
        if count < len(pool):
            size = volume * np.where(self.multiplicative, self.mean[season], 1.0)
            totals = None if energy is None else pool @ (size * energy)
            pool = _representatives(pool, count, random, totals)
        mean = pool.mean(axis=0)
        ratios = np.divide(pool, mean, out=np.ones_like(pool), where=mean > 0)
        return np.where(self.multiplicative, ratios, pool - mean)


def lagged(values: Floats, depth: int) -> Floats:
    """[year, season, plant, lag]: the values before each of these."""
    padded = np.vstack(
        [np.full((depth, values.shape[2]), np.nan), values.reshape(-1, values.shape[2])]
    )
    earlier = np.empty((*values.shape, depth))
    for lag in range(depth):
        earlier[..., lag] = padded[depth - lag - 1 : -lag - 1].reshape(values.shape)
    return earlier


def residuals_of(values: Floats, forecast: Floats, are_ratios: bool) -> Floats:
    if not are_ratios:
        return values - forecast
    if forecast.min() <= 0 or not values.any():
        return np.ones(len(values))
    ratios = values / forecast
    ratios /= ratios.mean()
    # Large ratios come with small forecasts; drawn for any forecast, they would overshoot.
    wanted = max(np.mean(values**2) / np.mean(forecast**2) - 1, 0.0)
    return 1 + (ratios - 1) * np.sqrt(min(wanted / max(ratios.var(), 1e-12), 1))


def _representatives(
    pool: Floats, count: int, random: np.random.Generator, totals: Floats | None
) -> Floats:
    """One row from each band of wetness; of several such draws, the truest in spread."""
    spread = pool.std(axis=0)
    scaled = (pool - pool.mean(axis=0)) / np.where(spread > 0, spread, 1.0)
    by_wetness = np.argsort(scaled.sum(axis=1) if totals is None else totals)
    shares = (np.arange(count) + random.random((_STRATIFIED_DRAWS, count))) / count
    draws = by_wetness[(shares * len(pool)).astype(int)]
    errors = ((scaled[draws].std(axis=1) - scaled.std(axis=0)) ** 2).sum(axis=1)
    if totals is not None and totals.std() > 0:
        errors += _ON_TOTALS * pool.shape[1] * (totals[draws].std(axis=1) / totals.std() - 1) ** 2
    return pool[draws[errors.argmin()]]


def _regress(now: Floats, earlier: Floats, positive: bool) -> tuple[float, Floats]:
    """Least squares; with `positive`, no coefficient is negative, so no forecast can be."""
    if not earlier.shape[1]:
        return float(now.mean()), np.zeros(0)
    if positive:
        from scipy.optimize import nnls  # slow to import, and the window can open without it

        least = LEAST_CONSTANT * now.mean()
        fitted = nnls(np.column_stack([np.ones(len(now)), earlier]), now - least)[0]
        return float(fitted[0] + least), fitted[1:]
    centre = earlier.mean(axis=0)
    weights = np.linalg.lstsq(earlier - centre, now - now.mean(), rcond=1e-9)[0]
    return float(now.mean() - centre @ weights), weights


def _bic(now: Floats, earlier: Floats, positive: bool) -> float:
    constant, weights = _regress(now, earlier, positive)
    error = np.mean((now - constant - earlier @ weights) ** 2) + 1e-12 * now.var() + 1e-300
    return float(len(now) * np.log(error) + earlier.shape[1] * np.log(len(now)))
