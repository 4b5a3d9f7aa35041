"""When training ends, and how sure its figures are."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import stdtrit

from hydroapp.base.arrays import Floats

CONFIDENCE = 0.95
ENOUGH_PASSES = 8
"""Fewer training passes say nothing of a gap: their costs are skewed, and their controls poor."""


class Stop(StrEnum):
    """Why a run ended."""

    GAP = "converged"
    STALL = "stalled"
    ITERATIONS = "iteration-limit"
    TIME = "time-limit"
    USER = "stopped"


@dataclass(frozen=True)
class Limits:
    gap: float
    """Between the bounds, as a share. 0 turns the rule off."""
    stall: float
    """The bound has stalled if it moved by less than this share. 0 turns the rule off."""
    iterations: float = np.inf
    seconds: float = np.inf
    least_size: float = 1.0
    """Gap and stall are shares of at least this much money, for an objective near zero."""


@dataclass(frozen=True)
class Estimate:
    """A policy's expected cost, with the half-width of its confidence interval."""

    mean: float
    margin: float = 0.0
    paths: int = 0
    """0 if the cost is exact."""

    @classmethod
    def of(cls, costs: Floats) -> "Estimate":
        if len(costs) < 2:
            return cls(float(costs[0]), np.inf, 1)
        error = costs.std(ddof=1) / np.sqrt(len(costs))
        margin = stdtrit(len(costs) - 1, (1 + CONFIDENCE) / 2) * error
        return cls(float(costs.mean()), float(margin), len(costs))

    def plus(self, other: "Estimate") -> "Estimate":
        """With an independent one added."""
        margin = float(np.hypot(self.margin, other.margin))
        return Estimate(self.mean + other.mean, margin, self.paths)

    @property
    def upper(self) -> float:
        return self.mean + self.margin


def relative_gap(lower: float, upper: float, least_size: float = 1.0) -> float:
    """The distance between two bounds, as a share of the smaller in size, or of `least_size`."""
    if not np.isfinite(upper - lower):
        return np.inf
    return max(upper - lower, 0.0) / max(min(abs(lower), abs(upper)), least_size)


def has_stalled(
    bounds: list[float], tolerance: float, shortest: int, least_size: float = 1.0
) -> bool:
    """Whether the last quarter of the bounds, and at least `shortest`, stayed within tolerance."""
    window = max(shortest, len(bounds) // 4)
    if not tolerance or len(bounds) <= window:
        return False
    lower, upper = sorted((bounds[-window - 1], bounds[-1]))
    return relative_gap(lower, upper, least_size) <= tolerance
