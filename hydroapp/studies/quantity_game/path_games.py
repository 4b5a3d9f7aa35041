"""One path's games in full, as tables: all equilibria, the notable ones, and best responses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.units import MONEY
from hydroapp.studies.findings import PRICE, Sheet, tidy
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.quantity_game.bargaining import disagreement_payoffs
from hydroapp.studies.quantity_game.equilibria import Equilibria, find_equilibria
from hydroapp.studies.quantity_game.iteration import iterate
from hydroapp.studies.quantity_game.model import Outcomes
from hydroapp.studies.quantity_game.policy import Progress
from hydroapp.studies.quantity_game.regions import normals
from hydroapp.studies.quantity_game.selection import capacity_shares, favourites
from hydroapp.studies.quantity_game.simulation import Played
from hydroapp.tables.table import Table, typed

Row = tuple[Any, ...]
_THE_GAME = np.zeros(1, dtype=int)
_SAMPLES, _ZOOMS = 129, 6
_BETWEEN = np.linspace(0, 1, 17)[1:-1]
_TEXT, _COUNT = "text", "integer"


@dataclass(frozen=True, eq=False)
class PathGames:
    """Of one stage."""

    played: Played
    owners: list[str]

    @cached_property
    def found(self) -> Equilibria:
        return find_equilibria(self.played.games)

    @cached_property
    def sets(self) -> Ints:
        """For each corner, its connected set of equilibria, counted by falling price."""
        corners, gap = self.found.corners, self.played.games.resolution
        if not len(corners):
            return corners.game
        _, first, region = np.unique(self.found.region, return_index=True, return_inverse=True)
        measured = corners.output @ normals(len(self.owners)).T
        touch = corners.step[first, None] == corners.step[first]
        for each in measured.T:
            reaches = (
                np.minimum.reduceat(each, first)[:, None] <= np.maximum.reduceat(each, first) + gap
            )
            touch &= reaches & reaches.T
        sets = connected_components(touch)[1][region]
        order = np.lexsort((corners.output[:, 0], corners.step))
        return np.argsort(pd.unique(sets[order]))[sets]

    @cached_property
    def shapes(self) -> list[str]:
        """Of each set."""
        outputs = (self.found.corners.output[self.sets == each] for each in np.unique(self.sets))
        gap = self.played.games.resolution
        return ["continuum" if np.ptp(own, axis=0).max() > gap else "point" for own in outputs]

    @cached_property
    def iterated(self) -> tuple[Outcomes, bool]:
        outcome, has_settled = iterate(self.played.games, _THE_GAME)
        return outcome, bool(has_settled[0])

    def overview(self) -> Iterator[Row]:
        games, outcome = self.played.games, self.played.outcome
        gain = games.gains(Outcomes.joined(outcome, self.found.corners)).max()
        counts = (self.shapes.count(shape) for shape in ("point", "continuum"))
        yield self.played.rule.label, *counts, gain

    def equilibria(self) -> Iterator[Row]:
        for index, shape in enumerate(self.shapes):
            corners = self.found.corners[self.sets == index]
            price = self.played.games.market.price[corners.step[0]]
            payoffs = self.played.games.payoffs(corners)
            for owner, output, payoff in zip(self.owners, corners.output.T, payoffs.T, strict=True):
                ends = output.min(), output.max(), payoff.min(), payoff.max()
                yield index + 1, shape, price, owner, *ends

    def outcomes(self) -> Iterator[Row]:
        games, (reached, has_settled) = self.played.games, self.iterated
        notable = [("selected", "", self.played.outcome)]
        if len(self.found.corners):
            liked = zip(self.owners, favourites(games, self.found.corners), strict=True)
            notable += [("favourite", owner, outcome) for owner, outcome in liked]
        notable.append(("iteration" if has_settled else "iteration unsettled", "", reached))
        for name, whose, outcome in notable:
            price, payoffs = games.market.price[outcome.step[0]], games.payoffs(outcome)[0]
            for owner, output, payoff in zip(self.owners, outcome.output[0], payoffs, strict=True):
                yield name, whose, owner, output, price, payoff

    def bargaining(self) -> Iterator[Row]:
        games = self.played.games
        floors, shares = disagreement_payoffs(games, _THE_GAME)[0], capacity_shares(games)[0]
        yield from zip(self.owners, floors, games.most[0], shares, strict=True)

    def corners(self) -> Iterator[Row]:
        corners = self.found.corners
        parts = np.unique(self.found.region, return_inverse=True)[1]
        for index, payoffs in enumerate(self.played.games.payoffs(corners)):
            for own in zip(self.owners, corners.output[index], payoffs, strict=True):
                yield self.sets[index] + 1, parts[index] + 1, index + 1, *own

    def responses(self) -> Iterator[Row]:
        """Each straight piece of each best response, by its two ends."""
        for player, owner in enumerate(self.owners):
            along = np.linspace(0, 2, _SAMPLES)
            for _ in range(_ZOOMS):
                rivals, output, kinds = self._respond(player, along)
                changes = np.flatnonzero(np.diff(kinds))
                more = along[changes, None] + np.outer(np.diff(along)[changes], _BETWEEN)
                along = np.sort(np.r_[along, more.ravel()])
            ends = np.column_stack([np.r_[0, changes + 1], np.r_[changes, len(rivals) - 1]])
            for piece, both in enumerate(ends):
                yield from ((owner, piece + 1, rivals[end], output[end]) for end in both)

    def joint_revenue(self) -> Iterator[Row]:
        yield from zip(*self.played.games.market.joint_revenue(), strict=True)

    def _respond(self, player: int, along: Floats) -> tuple[Floats, Floats, Ints]:
        """The rivals go from nothing (0) through the outcome played (1) to all they can (2)."""
        games = self.played.games
        stops = zip(self.played.outcome.output[0], games.most[0], strict=True)
        output = np.column_stack([np.interp(along, (0, 1, 2), (0, *own)) for own in stops])
        outcomes = games.outcomes(np.zeros(len(along), dtype=int), output)
        response = games.respond(player, outcomes)
        return outcomes.rivals(player), response.output, response.choice


_OUTPUT = {"owner": _TEXT, "generation_mwh": "MWh"}
_SHEETS = {
    "stages": (
        "How each stage was settled",
        PathGames.overview,
        {"rule": _TEXT, "points": _COUNT, "continua": _COUNT, "largest_gain": MONEY},
    ),
    "equilibria": (
        "All equilibria",
        PathGames.equilibria,
        {"equilibrium": _COUNT, "shape": _TEXT, "price": PRICE, "owner": _TEXT}
        | {"least_mwh": "MWh", "most_mwh": "MWh", "least_payoff": MONEY, "most_payoff": MONEY},
    ),
    "outcomes": (
        "Selected, favourite and iterated",
        PathGames.outcomes,
        {"outcome": _TEXT, "of": _TEXT, **_OUTPUT, "price": PRICE, "payoff": MONEY},
    ),
    "bargaining": (
        "Bargaining positions",
        PathGames.bargaining,
        {
            "owner": _TEXT,
            "disagreement_payoff": MONEY,
            "capacity_mwh": "MWh",
            "capacity_share": "%",
        },
    ),
    "corners": (
        "Corners of the equilibria",
        PathGames.corners,
        {"equilibrium": _COUNT, "part": _COUNT, "corner": _COUNT, **_OUTPUT, "payoff": MONEY},
    ),
    "responses": (
        "Best responses",
        PathGames.responses,
        {"owner": _TEXT, "piece": _COUNT, "rivals_mwh": "MWh", "generation_mwh": "MWh"},
    ),
    "joint_revenue": (
        "Joint revenue curves",
        PathGames.joint_revenue,
        {"output_mwh": "MWh", "revenue": MONEY},
    ),
}
"""Each table's title, its rows in one stage, and its columns with their kinds or units."""
_DETAILS = ("corners", "responses", "joint_revenue")


def path_game_sheets(
    stage_games: list[PathGames], data: PlanningData, progress: Progress
) -> dict[str, Sheet]:
    rows: dict[str, list[Row]] = {name: [] for name in _SHEETS}
    for stage, path_games in enumerate(stage_games):
        progress(stage)
        for name, (_, rows_of, _) in _SHEETS.items():
            rows[name] += [(stage, *row) for row in rows_of(path_games)]
    dates, sheets = tidy({"stage": data.horizon}).frame, {}
    of = "" if data.inflows.is_known else " (first path)"
    for name, (title, _, columns) in _SHEETS.items():
        stages, *values = list(zip(*rows[name], strict=True)) or [()] * (len(columns) + 1)
        frame = dates.iloc[list(stages)].reset_index(drop=True)
        units = {column: unit for column, unit in columns.items() if unit not in (_TEXT, _COUNT)}
        for (column, kind), cells in zip(columns.items(), values, strict=True):
            frame[column] = typed(cells, "number" if column in units else kind)
        sheets[name] = Sheet(title + of, Table(frame, units), detail=name in _DETAILS)
    return sheets
