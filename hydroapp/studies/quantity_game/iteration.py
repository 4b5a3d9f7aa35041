"""Plain best-response iteration: the players answer each other in turn until none moves."""

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.studies.quantity_game.model import Outcomes, StageGames
from hydroapp.studies.quantity_game.options import ROUNDS

_STARTS = np.linspace(0, 1, 7)
_ROUNDS_A_START = 3


def iterate(games: StageGames, game: Ints, rounds: int = ROUNDS) -> tuple[Outcomes, Flags]:
    """From no output: where each of these games ends, and whether it has settled there."""
    outcomes, moving = games.outcomes(game, 0 * games.most[game]), np.arange(len(game))
    for _ in range(rounds):
        now = outcomes[moving]
        has_moved = np.any([_move(games, player, now) for player in games.players], axis=0)
        outcomes[moving] = now
        if not len(moving := moving[has_moved]):
            break
    return outcomes, ~np.isin(np.arange(len(game)), moving)


def nearest(games: StageGames, game: Ints) -> Outcomes:
    """For games with no equilibrium: of the outcomes tried, the one that tempts the least.

    Those are best responses from several starts, and the points half way to each.
    """
    starts = np.repeat(game, len(_STARTS))
    now = games.outcomes(starts, games.most[starts] * np.tile(_STARTS, len(game))[:, None])
    best, least = now[np.arange(len(now))], np.full(len(now), np.inf)
    for player in [*games.players] * _ROUNDS_A_START:
        before = now.output.copy()
        _move(games, player, now)
        for tried in (now, games.outcomes(starts, (before + now.output) / 2)):
            gain: Floats = games.gains(tried).max(axis=1)
            best[gain < least] = tried[gain < least]
            least = np.minimum(least, gain)
    return best[least.reshape(len(game), -1).argmin(axis=1) + np.arange(len(game)) * len(_STARTS)]


def _move(games: StageGames, player: int, outcomes: Outcomes) -> Flags:
    """Put in the player's best response, wherever that gains."""
    response = games.respond(player, outcomes)
    moves = games.gain(player, outcomes, response) > 0
    output = response.output[moves]
    stored = games.choices[player].stored_after(outcomes.game[moves], output)
    outcomes.output[moves, player], outcomes.step[moves] = output, response.step[moves]
    outcomes.level[moves, player] = games.future.nearest(player, stored)
    return moves
