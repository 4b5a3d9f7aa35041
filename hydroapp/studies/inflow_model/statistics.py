"""The seasonal statistics of inflows, recorded or synthetic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats

LAGS = 6


@dataclass(frozen=True, eq=False)
class SeasonalStatistics:
    mean: Floats
    """[season, plant], as is `spread`."""
    spread: Floats
    scores: Floats
    """[path, time, plant]: each value's distance from its season's mean, in spreads."""

    @classmethod
    def of(cls, values: Floats, seasons_a_year: int) -> "SeasonalStatistics":
        """From [path, time, plant], over whole years."""
        seasons = np.arange(values.shape[1]) % seasons_a_year
        by_season = _by_plant(values).groupby(np.tile(seasons, len(values)))
        mean, spread = by_season.mean().to_numpy(), by_season.std(ddof=0).to_numpy()
        varies = spread > 1e-9 * np.abs(mean)
        scale = np.where(varies, spread, np.nan)
        return cls(mean, spread, (values - mean[seasons]) / scale[seasons])

    def autocorrelation(self) -> Floats:
        """[lag, plant]"""
        products = (self.scores[:, lag:] * self.scores[:, :-lag] for lag in range(1, LAGS + 1))
        return np.array([_by_plant(product).mean() for product in products])

    def correlation(self) -> Floats:
        """[plant, plant]"""
        return _by_plant(self.scores).corr().to_numpy()


def _by_plant(values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values.reshape(-1, values.shape[2]))
