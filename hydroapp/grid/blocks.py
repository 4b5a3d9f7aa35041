"""Load blocks: the parts of a stage, with their lengths, loads and renewable output."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import BY_BLOCK
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden

ALL_HOURS = "All hours"
NEARLY_A_STAGE = 0.05
"""Block lengths in hours that come this close to a stage's are its own hours. Others are ratios."""


def block_names(project: Project) -> list[str]:
    return get_table(project, "blocks").texts("name") or [ALL_HOURS]


@dataclass(frozen=True, eq=False)
class Blocks:
    names: list[str]
    horizon: Horizon
    shares: Floats
    """[stage, block], of the stage's hours."""

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "Blocks":
        lengths = block_lengths(project, horizon)
        return cls(block_names(project), horizon, lengths / lengths.sum(axis=1, keepdims=True))

    @property
    def hours(self) -> Floats:
        return self.shares * self.horizon.hours[:, None]

    def load_shapes(self, project: Project, areas: list[str]) -> Floats:
        """[stage, block, area]: the load, against a mean of 1."""
        usual = values_of(project, "blocks", "load") if len(self.names) > 1 else np.ones(1)
        return self._shapes(project, "block_load", areas, usual)

    def output_shapes(self, project: Project, plants: list[str]) -> Floats:
        """[stage, block, renewable plant]: the output available, against a mean of 1."""
        return self._shapes(project, "block_output", plants, np.ones(len(self.names)))

    def capacity_shares(self, project: Project, links: list[str]) -> Floats:
        """[stage, block, link]: the share of its capacity that holds, as given."""
        return self._levels(project, "block_capacity", links, np.ones(len(self.names)))

    def _levels(self, project: Project, series: str, things: list[str], usual: Floats) -> Floats:
        common = overridden(project, series, self.horizon, self.names, usual)
        columns = [f"{thing}{BY_BLOCK}{block}" for block in self.names for thing in things]
        defaults = np.repeat(common, len(things), axis=1)
        levels = overridden(project, series, self.horizon, columns, defaults)
        return levels.reshape(*common.shape, len(things))

    def _shapes(self, project: Project, series: str, things: list[str], usual: Floats) -> Floats:
        levels = self._levels(project, series, things, usual)
        means = np.einsum("tb,tbx->tx", self.shares, levels)[:, None]
        return np.divide(levels, means, out=np.ones_like(levels), where=means > 0)


def block_lengths(project: Project, horizon: Horizon) -> Floats:
    """[stage, block]: as shares of the stage's hours, which need not add up to 1."""
    if not (names := get_table(project, "blocks").texts("name")):
        return np.ones((len(horizon), 1))
    usual = values_of(project, "blocks", "duration")
    return overridden(project, "block_duration", horizon, names, usual / usual.sum())


def with_block_hours(project: Project, horizon: Horizon) -> Horizon:
    """Where the blocks' lengths are given in hours, a stage counts their sum."""
    if set(get_table(project, "block_duration").units.values()) != {"h"}:
        return horizon
    sums = block_lengths(project, horizon).sum(axis=1)
    is_whole = np.abs(sums - 1) <= NEARLY_A_STAGE
    return replace(horizon, hours=(horizon.hours * np.where(is_whole, sums, 1)).round(9))
