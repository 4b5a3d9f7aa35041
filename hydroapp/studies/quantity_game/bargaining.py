"""Nash bargaining over a stage's equilibria."""

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.studies.quantity_game.model import Outcomes, StageGames

_TRIED = np.linspace(0, 1, 9)
_ZOOMS = 3
_MOST_STEPS = 200


def disagreement_payoffs(games: StageGames, game: Ints) -> Floats:
    """[row, player]: the least that it gets by a best response, whatever the others produce.

    The search runs along the others' outputs, rising together from nothing to all they can.
    """
    rows, tried = np.arange(len(game)), np.repeat(game, len(_TRIED))
    least = np.full((len(game), len(games.players)), np.inf)
    for player in games.players:
        shares = np.tile(_TRIED, (len(game), 1))
        for _ in range(_ZOOMS):
            outcomes = games.outcomes(tried, games.most[tried] * shares.reshape(-1, 1))
            payoffs = games.best_payoff(player, outcomes, games.future).reshape(shares.shape)
            least[:, player] = np.minimum(least[:, player], payoffs.min(axis=1))
            worst = payoffs.argmin(axis=1)
            low, high = (shares[rows, (worst + side).clip(0, len(_TRIED) - 1)] for side in (-1, 1))
            shares = low[:, None] + np.outer(high - low, _TRIED)
    return least


def bargain(
    games: StageGames, region: Ints, corners: Outcomes, payoffs: Floats
) -> tuple[Outcomes, Floats]:
    """Candidates for the bargain, and the geometric mean of the players' surpluses at each.

    A player that gets no more than its disagreement payoff at any equilibrium has no say.
    """
    floor = np.zeros(games.most.shape)
    contested = np.unique(corners.game)
    floor[contested] = disagreement_payoffs(games, contested)

    def surplus(game: Ints, payoffs: Floats) -> Floats:
        return np.where(payoffs > floor[game] + 10 * games.tolerance, payoffs - floor[game], 0.0)

    def mean(game: Ints, surpluses: Floats) -> Floats:
        product = np.where(has_say[game], surpluses, 1.0).prod(axis=1)
        return product ** (1 / has_say[game].sum(axis=1).clip(1))

    surpluses = surplus(corners.game, payoffs)
    has_say = np.zeros(floor.shape, dtype=bool)
    np.logical_or.at(has_say, corners.game, surpluses > 0)
    means, reached = mean(corners.game, surpluses), np.zeros(len(games))
    np.maximum.at(reached, corners.game, means)

    _, first, counts = np.unique(region, return_index=True, return_counts=True)
    members = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    game = corners.game[first]
    members = members[mean(game, surpluses[members].max(axis=1)) > reached[game]]
    inner = corners[members[:, 0]]
    weights = _best_mix(surpluses[members], has_say[inner.game])
    inner.output[:] = np.einsum("rc,rcp->rp", weights, corners.output[members])
    inner_means = mean(inner.game, surplus(inner.game, games.payoffs(inner)))
    return Outcomes.joined(corners, inner), np.r_[means, inner_means]


def _best_mix(surpluses: Floats, has_say: Flags) -> Floats:
    """The weights on each region's corners [region, corner, player] with the largest product.

    Weight moves from the worst corner to the best, by Newton steps (pairwise Frank-Wolfe).
    """
    surpluses = np.where(has_say[:, None], surpluses, 1.0)
    weights = np.full(surpluses.shape[:2], 1 / surpluses.shape[1])
    moving = np.arange(len(weights))
    for _ in range(_MOST_STEPS):
        mix, corners, rows = weights[moving], surpluses[moving], np.arange(len(moving))
        ratios = corners / np.einsum("rc,rcp->rp", mix, corners)[:, None]
        merit = ratios.sum(axis=2)
        best, worst = merit.argmax(axis=1), np.where(mix > 0, merit, np.inf).argmin(axis=1)
        change = ratios[rows, best] - ratios[rows, worst]
        step = change.sum(axis=1) / (change**2).sum(axis=1).clip(1e-300)
        step = step.clip(0, mix[rows, worst])
        weights[moving, best] += step
        weights[moving, worst] -= step
        if not len(moving := moving[change.sum(axis=1) > 1e-10]):
            break
    return weights
