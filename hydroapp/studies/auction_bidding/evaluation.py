"""What a policy leads to: exactly, by carrying probabilities forwards, and on sampled prices."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.auction_bidding.model import AuctionModel, AuctionRound

Bids = list[list[Ints]]


@dataclass(frozen=True, eq=False)
class Cases:
    """Every way in which one round can go, with its probability."""

    stage: int
    market: int
    round: AuctionRound
    before: Ints
    level: Ints
    state: Ints
    volume: Ints
    chance: Floats

    @property
    def sold(self) -> Floats:
        return self.round.volumes[self.volume]

    def mean(self, by_level_and_volume: Floats) -> float:
        return float(self.chance @ by_level_and_volume[self.level, self.volume])

    def leading_to(self, states: Ints, count: int) -> Floats:
        """[level, state]: the probabilities after the round, given [volume, state] of states."""
        levels = len(self.round.prices)
        cells = self.level * count + states[self.volume, self.state]
        return np.bincount(cells, self.chance, levels * count).astype(float).reshape(levels, count)


def follow(auction: AuctionModel, bids: Bids) -> Iterator[Cases]:
    machine = auction.machine
    entering: Floats = np.eye(1, machine.sizes[0], machine.initial)
    for stage in range(len(auction)):
        period, chances = auction.period(stage), entering
        for market, this in enumerate(period.rounds):
            if len(this.transition) == 1:
                chances = chances.sum(axis=0, keepdims=True)
            joint = this.transition[:, :, None] * chances[:, None]
            before, level, state = where = np.nonzero(joint)
            volume = bids[stage][market][where]
            cases = Cases(stage, market, this, before, level, state, volume, joint[where])
            yield cases
            if market == 0:
                entering = cases.leading_to(this.moves.next_state, machine.sizes[stage + 1])
            after = this.moves.next_state if market else period.headroom
            chances = cases.leading_to(after, auction.headroom.size)


class Expected:
    """Means by [stage, market], with no sampling error. Only `end_value` is discounted."""

    def __init__(self, auction: AuctionModel, bids: Bids) -> None:
        shape = len(auction), len(auction.markets)
        self.sold, self.price, self.margin, self.settlement = np.zeros((4, *shape))
        self.modes = np.zeros((len(auction), len(auction.machine.modes)))
        """The probability of ending each stage in each group of states."""
        self.end_value, self._weights = 0.0, auction.present_values[:-1]
        for cases in follow(auction, bids):
            at, this = (cases.stage, cases.market), cases.round
            self.sold[at], self.price[at] = cases.chance @ cases.sold, cases.mean(this.prices)
            self.settlement[at] = cases.mean(this.settlement)
            cost = cases.chance @ this.moves.cost[cases.volume, cases.state]
            self.margin[at] = cases.mean(this.income) - self.settlement[at] - cost
            if cases.market == 0:
                after = this.moves.next_state[cases.volume, cases.state]
                modes = auction.machine.mode_of(cases.stage + 1)[after]
                self.modes[cases.stage] = np.bincount(modes, cases.chance, self.modes.shape[1])
                if cases.stage == len(auction) - 1:
                    left = cases.chance @ auction.machine.end_value[after]
                    self.end_value = float(auction.present_values[-1] * left)

    @property
    def profit(self) -> float:
        return float((self._weights @ (self.margin + self.settlement)).sum() + self.end_value)


def simulate(auction: AuctionModel, bids: Bids, paths: int, seed: int) -> tuple[Floats, Floats]:
    """Each path's profit, and its output as [path, stage]."""
    random, machine = np.random.default_rng([seed, 10]), auction.machine
    profit, output = np.zeros(paths), np.zeros((paths, len(auction)))
    entering = np.full(paths, machine.initial), np.zeros(paths, dtype=int)
    for stage in range(len(auction)):
        period, (state, level) = auction.period(stage), entering
        for market, this in enumerate(period.rounds):
            before = level * (len(this.transition) > 1)
            bounds = this.transition.cumsum(axis=1)[:, :-1]
            level = (random.random(paths)[:, None] >= bounds[before]).sum(axis=1)
            volume = bids[stage][market][before, level, state]
            earned = this.income[level, volume] - this.moves.cost[volume, state]
            profit += auction.present_values[stage] * earned
            if market == 0:
                output[:, stage] = this.volumes[volume]
                entering = this.moves.next_state[volume, state], level
            state = (this.moves.next_state if market else period.headroom)[volume, state]
    return profit + auction.present_values[-1] * machine.end_value[entering[0]], output
