"""Which of a stage's equilibria is played."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.studies.quantity_game.bargaining import bargain
from hydroapp.studies.quantity_game.equilibria import find_equilibria
from hydroapp.studies.quantity_game.iteration import iterate, nearest
from hydroapp.studies.quantity_game.model import Outcomes, StageGames


class SelectionRule(IntEnum):
    ONLY = 0
    PREFERRED = 1
    BARGAINED = 2
    DRAWN = 3
    NONE = 4
    ITERATED = 5
    UNSETTLED = 6

    @property
    def label(self) -> str:
        return (
            "only equilibrium",
            "preferred by all",
            "bargaining",
            "draw",
            "no pure equilibrium",
            "iteration",
            "iteration unsettled",
        )[self]


@dataclass(frozen=True, eq=False)
class Selection:
    picks: list[Outcomes]
    """By player: what is played in each game if it wins the draw. All alike if there is none."""
    chances: Floats
    """[game, player], of winning it."""
    rule: Ints

    def expected(self, values: list[Floats]) -> Floats:
        """[game, player], from such values of each pick."""
        return np.einsum("gw,wgp->gp", self.chances, np.array(values))

    def drawn(self, lots: Floats) -> Outcomes:
        """From a number between 0 and 1 for each game."""
        winner = (self.chances.cumsum(axis=1)[:, :-1] <= lots[:, None]).sum(axis=1)
        return Outcomes.joined(*self.picks)[winner * len(lots) + np.arange(len(lots))]


def select(games: StageGames) -> Selection:
    """The one that all prefer; else by Nash bargaining; else by a draw among those that tie."""
    found = find_equilibria(games)
    corners, payoffs = found.corners, games.payoffs(found.corners)
    everything = np.ones(len(corners), dtype=bool)
    is_best = [_top(games, corners, everything, own, 10 * games.tolerance) for own in payoffs.T]
    is_preferred = np.all(is_best, axis=0)

    rule = np.full(len(games), SelectionRule.NONE.value)
    rule[corners.game] = SelectionRule.BARGAINED
    rule[corners.game[is_preferred]] = SelectionRule.PREFERRED
    rule[(rule != SelectionRule.NONE) & _are_alike(games, corners)] = SelectionRule.ONLY
    finalists = [corners[is_preferred]]
    if (disputed := ~np.isin(corners.game, corners.game[is_preferred])).any():
        offers, merit = bargain(games, found.region[disputed], corners[disputed], payoffs[disputed])
        finalists.append(offers[_top(games, offers, merit >= 0, merit, games.tolerance)])
    if (rule == SelectionRule.NONE).any():
        finalists.append(nearest(games, np.flatnonzero(rule == SelectionRule.NONE)))
    picks = favourites(games, Outcomes.joined(*finalists))
    rule[~_are_alike(games, Outcomes.joined(*picks))] = SelectionRule.DRAWN
    return Selection(picks, capacity_shares(games), rule)


def select_by_iteration(games: StageGames, rounds: int) -> Selection:
    outcomes, has_settled = iterate(games, np.arange(len(games)), rounds)
    rule = np.where(has_settled, SelectionRule.ITERATED, SelectionRule.UNSETTLED)
    return Selection([outcomes for _ in games.players], capacity_shares(games), rule)


def capacity_shares(games: StageGames) -> Floats:
    """[game, player]: its share of what the players' water and turbines allow."""
    most = games.most + 1e-100
    return most / most.sum(axis=1, keepdims=True)


def favourites(games: StageGames, outcomes: Outcomes) -> list[Outcomes]:
    """By player, the outcome of each game that pays it the most, and then all together the most.

    Where that leaves a tie, the first player takes the least total output and the others the most.
    """
    payoffs, money, energy = games.payoffs(outcomes), 10 * games.tolerance, games.resolution
    picks = []
    for player in games.players:
        among = np.ones(len(outcomes), dtype=bool)
        for merit, tolerance in (
            (payoffs[:, player], money),
            (payoffs.sum(axis=1), money),
            (outcomes.total * (1 if player else -1), energy),
            (outcomes.output[:, player], 0.0),
        ):
            among = _top(games, outcomes, among, merit, tolerance)
        rows = np.flatnonzero(among)
        picks.append(outcomes[rows[np.unique(outcomes.game[rows], return_index=True)[1]]])
    return picks


def _top(
    games: StageGames, outcomes: Outcomes, among: Flags, merit: Floats, within: float
) -> Flags:
    """Those that are as good as any of their game's."""
    best = np.full(len(games), -np.inf)
    np.maximum.at(best, outcomes.game[among], merit[among])
    return among & (merit >= best[outcomes.game] - within)


def _are_alike(games: StageGames, outcomes: Outcomes) -> Flags:
    """By game: whether its outcomes are all one."""
    one = np.zeros(games.most.shape)
    one[outcomes.game] = outcomes.output
    differs = (abs(outcomes.output - one[outcomes.game]) > games.resolution).any(axis=1)
    return ~np.isin(np.arange(len(games)), outcomes.game[differs])
