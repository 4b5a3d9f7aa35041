"""What reading a data file gives."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.files.reading.hints import Hints
from hydroapp.tables.times import localise


@dataclass(frozen=True, eq=False)
class FoundSeries:
    name: str
    unit: str | None
    times: pd.DatetimeIndex
    """The intervals' starts, oldest first. Without a zone if the file does not tell it."""
    values: Floats
    """NaN where missing."""
    scenario: str | None = None
    probability: float | None = None
    is_total: bool = False
    """Whether its publisher gives total natural flows, with all the water from upstream."""
    heading: str = ""
    """Its column's own, where it has been given a better name. Either may be mapped."""

    @property
    def title(self) -> str:
        return f"{self.name} / {self.scenario}" if self.scenario else self.name

    def instants(self, timezone: str) -> pd.Series:
        """In UTC. `timezone` is for times that the file gives without one."""
        if self.times.tz is None:
            return localise(pd.Series(self.times), timezone)
        return pd.Series(self.times.tz_convert("UTC"))

    def summary(self) -> dict[str, str | int | float | None]:
        present = ~np.isnan(self.values)
        first, last = self.times[present][[0, -1]]
        return {
            "name": self.title,
            "unit": self.unit,
            "count": int(present.sum()),
            "missing": int((~present).sum()),
            "first": first.isoformat(),
            "last": last.isoformat(),
            "mean": float((self.values[present] / present.sum()).sum()),
        }


@dataclass(frozen=True, eq=False)
class Reading:
    series: list[FoundSeries]
    found: Hints
    notes: list[str] = field(default_factory=list)
    """Whatever was left out or interpreted."""
    sheets: list[str] = field(default_factory=list)

    def summaries(self) -> list[dict[str, str | int | float | None]]:
        return [one.summary() for one in self.series]
