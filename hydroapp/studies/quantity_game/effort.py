"""How much work a storage grid is, judged before any of it is done."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import Problem
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import part_of
from hydroapp.studies.quantity_game.options import QuantityGameOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.uncertainty import inflows

USUAL, MOST = 1.5e7, 1e9
"""Work is counted in boxes searched for equilibria. A core does up to a million a second."""
_A_SECOND = 4e5
"""What a slow core does, so that an automatic grid fits the time limit."""
_AUTOMATIC = (41, 31, 21, 15, 11, 9, 7, 5, 4, 3)
_BOXES_A_CURVE, _BOXES_A_CHOICE = 1000, 25
"""What it costs to trace a river, and to choose among equilibria, doubled for each player."""


@dataclass(frozen=True, eq=False)
class GridEffort:
    openings: Floats
    """By stage, after the first."""
    swing: Floats
    """[stage, player with storage]: the share of its grid that its output in a stage can span."""
    without_storage: int
    offers: int
    seconds: float

    @classmethod
    def of(
        cls, project: Project, options: QuantityGameOptions, players: dict[str, list[int]]
    ) -> "GridEffort":
        horizon = options.horizon(project)
        river, openings = network_of(project, horizon), np.ones(len(horizon))
        if options.inflow_model == "independent":
            openings[:] = [len(stage) for stage in inflows.independent(project, horizon).stages]
        swings = []
        for own in (part_of(river, nodes) for nodes in players.values()):
            if (size := (own.max_storage - own.min_storage) @ own.energy_to_sea) > 0:
                emptied = own.generating_capacity.sum(axis=1) * horizon.hours / size
                swings.append(np.clip(emptied, 1 / np.arange(1, len(horizon) + 1), 1))
        swing = np.reshape(swings, (len(swings), len(horizon))).T
        offers = len(get_table(project, "thermal"))
        return cls(openings[1:], swing[1:], len(players) - len(swings), offers, options.time_limit)

    def games(self, levels: int) -> Floats:
        """By stage, with those on the finer grid that measures the regret."""
        storing = self.swing.shape[1]
        return self.openings * (float(levels) ** storing + (2.0 * levels - 1) ** storing)

    def work(self, levels: int) -> float:
        pieces = 3 + 2 * (levels - 1) * self.swing
        boxes = pieces.prod(axis=1) * 2**self.without_storage
        # More offers put more breakpoints in a box, and give more moves to rule out at each.
        boxes *= (1 + self.offers / 3 / pieces.sum(axis=1).clip(3)) * (1 + (self.offers / 80) ** 2)
        curves = self.openings.sum() * (3 * levels * self.swing.shape[1] + self.without_storage)
        boxes += _BOXES_A_CHOICE * 2 ** (self.swing.shape[1] + self.without_storage)
        return float(self.games(levels) @ boxes + curves * _BOXES_A_CURVE)

    def automatic(self) -> int:
        most = min(USUAL, _A_SECOND * self.seconds)
        return next((levels for levels in _AUTOMATIC if self.work(levels) <= most), _AUTOMATIC[-1])

    def check(self, levels: int | None) -> Iterator[Problem]:
        levels = levels or self.automatic()
        if self.work(levels) <= MOST:
            return
        advice = "use fewer stages, players or inflow scenarios"
        if fitting := next((n for n in range(levels, 1, -1) if self.work(n) <= MOST), None):
            advice = f"use at most {fitting} levels, or fewer stages, players or inflow scenarios"
        message = f"{levels} levels make {self.games(levels).sum():,.0f} games, too many; {advice}"
        yield Problem(message, field="storage_levels")
