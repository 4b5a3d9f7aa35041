"""The two outer recursions: backwards over the stages, and within each over its markets.

Reserves are never called, so they do not change the unit's next state, and the next energy price
depends on this one alone. What the reserves add can therefore be found apart from the future.
"""

import time
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.auction_bidding.model import AuctionModel, AuctionRound, Period
from hydroapp.studies.auction_bidding.monotone_bids import best_bids
from hydroapp.studies.monitor import Monitor


class Stopped(Exception):
    def __init__(self, stop: Stop) -> None:
        self.stop = stop


@dataclass(frozen=True, eq=False)
class BidPolicy:
    bids: list[list[Ints]]
    """By stage and market: [level before, level, state], the position of the volume to sell."""
    values: list[list[Floats]]
    """The same, [level before, state]: for energy the profit from here on, for a reserve that of
    the stage's remaining reserves. Minus infinity in a dead end. There is one more of each."""

    def value(self, auction: AuctionModel) -> float:
        return float(self.values[0][0][0, auction.machine.initial])

    def later(self, auction: AuctionModel, stage: int) -> Floats:
        """[level, state]: the value of what follows a stage, in that stage's money."""
        return auction.discounts[stage] * self.values[stage + 1][0]

    def viable(self, stage: int, market: int, auction_round: AuctionRound) -> Flags:
        """[volume, state]: the moves that are allowed and lead to no dead end."""
        moves = auction_round.moves
        if market:
            return moves.allowed
        return moves.allowed & np.isfinite(self.values[stage + 1][0][0])[moves.next_state]


def optimise(
    auction: AuctionModel, rising: bool, monitor: Monitor, task: str = "", deadline: float = np.inf
) -> BidPolicy:
    """The deadline is a reading of `time.monotonic`."""
    bids: list[list[Ints]] = []
    values = [[auction.machine.end_value[None]]]
    for stage in reversed(range(len(auction))):
        if monitor.should_stop():
            raise Stopped(Stop.USER)
        if time.monotonic() > deadline:
            raise Stopped(Stop.TIME)
        monitor.say(task, 1 - (stage + 1) / len(auction))
        period = auction.period(stage)
        stage_bids: list[Ints] = []
        stage_values: list[Floats] = [np.zeros((1, auction.headroom.size))]
        for market, this in reversed(list(enumerate(period.rounds))):
            if market:
                worth = _with_later(_margin(this), this, stage_values[0])
            else:
                future = auction.discounts[stage] * values[-1][0]
                worth = energy_worth(period, stage_values[0], future, auction.loss_penalty)
            bid, value = _decide(worth, this, rising)
            stage_bids, stage_values = [bid, *stage_bids], [value, *stage_values]
        bids.append(stage_bids)
        values.append(stage_values)
    return BidPolicy(bids[::-1], values[::-1])


def energy_worth(period: Period, reserves: Floats, future: Floats, loss_penalty: float) -> Floats:
    """[level, volume, state]: the profit from here on, if this volume is sold at this level."""
    energy = period.rounds[0]
    result = _margin(energy)
    if reserves.any():
        result += reserves.take(period.headroom, axis=1)
    if loss_penalty:
        result += loss_penalty * np.minimum(result, 0)
    return _with_later(result, energy, future)


def _margin(auction_round: AuctionRound) -> Floats:
    return auction_round.income[:, :, None] - auction_round.moves.cost


def _with_later(result: Floats, auction_round: AuctionRound, later: Floats) -> Floats:
    result += later.take(auction_round.moves.next_state, axis=1)
    result += np.where(auction_round.moves.allowed, 0, -np.inf)
    return result


def _decide(worth: Floats, auction_round: AuctionRound, rising: bool) -> tuple[Ints, Floats]:
    transition = auction_round.transition
    bids = best_bids(worth, transition, auction_round.volumes, auction_round.prices, rising)
    levels, _, states = worth.shape
    gained = worth[np.arange(levels)[:, None], bids, np.arange(states)]
    dead_ends = np.isinf(gained[0, 0])
    gained[..., dead_ends] = 0
    return bids, np.where(dead_ends, -np.inf, np.einsum("bl,bls->bs", transition, gained))
