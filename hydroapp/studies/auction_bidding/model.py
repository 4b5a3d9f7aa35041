"""The whole problem: a unit, and the rounds that it bids in, one for each stage and market."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.discounting import present_values
from hydroapp.studies.auction_bidding.forecast import Forecast
from hydroapp.studies.auction_bidding.markets import AuctionMarket
from hydroapp.studies.auction_bidding.state_machine import (
    SLACK,
    StateMachine,
    Transitions,
    is_whole,
    parts_for,
    plain,
)
from hydroapp.timeseries.horizon import Horizon

_MOST_LOTS = 200
"""Of reserve, unless the output step alone makes more."""


@dataclass(frozen=True, eq=False)
class AuctionRound:
    volumes: Floats
    prices: Floats
    """[level, volume]."""
    transition: Floats
    """[level before, level]. One row if the level before does not matter."""
    moves: Transitions
    hours: float
    contracted: float = 0.0
    """MW sold forward."""
    contract_income: float = 0.0
    """An hour."""

    @cached_property
    def settlement(self) -> Floats:
        """[level, volume]: what the contracts pay beyond the market's price."""
        return self.hours * (self.contract_income - self.prices * self.contracted)

    @cached_property
    def income(self) -> Floats:
        """[level, volume]."""
        return self.hours * self.prices * self.volumes + self.settlement


@dataclass(frozen=True, eq=False)
class Period:
    rounds: list[AuctionRound]
    """Energy, then the reserves."""
    headroom: Ints
    """[volume, state] of the energy round: the state in which the reserves begin."""


class Headroom:
    """The states of the reserve rounds: lots of capacity left, in a running or a standing unit."""

    def __init__(self, machine: StateMachine, reserves: list[AuctionMarket]) -> None:
        limits = np.minimum([market.limit for market in reserves], machine.volumes[-1])
        given = limits[limits < machine.volumes[-1]]
        most = min(limits.sum(), machine.volumes[-1])
        parts = parts_for(np.r_[limits, machine.volumes[-1] - machine.volumes] / machine.step)
        parts = int(np.clip(_MOST_LOTS * machine.step / max(most, SLACK), 1, parts))
        # Where the lots cannot fit everything, the markets' limits come first.
        parts = next((n for n in range(parts, 0, -1) if is_whole(n * given / machine.step)), parts)
        self.lot = machine.step / parts
        self._count = int(most / self.lot + SLACK) + 1
        self._stands = any(market.is_standing for market in reserves) and not machine.running.all()
        self.size = self._count * (1 + self._stands)
        self._running = machine.running
        self._offers = [np.arange(int(limit / self.lot + SLACK) + 1) for limit in limits]
        self._reserves = reserves
        self.volumes = [self.lot * lots for lots in self._offers]

    def state_of(self, spare: Floats) -> Ints:
        lots = np.minimum(spare / self.lot + SLACK, self._count - 1).astype(int)
        return np.where(self._running[:, None], lots, (lots + self._count) * self._stands)

    def moves(self, reserve: int, hours: float) -> Transitions:
        market, lots = self._reserves[reserve], self._offers[reserve][:, None]
        states = np.arange(self.size)
        is_off, left = np.divmod(states, self._count)
        allowed = lots <= left * (market.is_standing | (is_off == 0))
        cost = np.broadcast_to(hours * market.cost * self.lot * lots, allowed.shape)
        return Transitions(allowed, states - lots * allowed, cost)

    def state_name(self, state: int) -> str:
        is_off, left = divmod(state, self._count)
        return f"{'Off, ' * is_off}{plain(left * self.lot)} MW left"


@dataclass(frozen=True, eq=False)
class AuctionModel:
    horizon: Horizon
    machine: StateMachine
    markets: list[AuctionMarket]
    forecasts: list[list[Forecast]]
    """By stage and market."""
    contracted: Floats
    contract_income: Floats
    loss_penalty: float = 0.0
    discount_rate: float = 0.0

    def __len__(self) -> int:
        return len(self.horizon)

    @cached_property
    def discounts(self) -> Floats:
        return self.horizon.discounts(self.discount_rate)

    @cached_property
    def present_values(self) -> Floats:
        """Of money in each stage, and after the last."""
        return present_values(np.r_[self.discounts, 1.0])

    @cached_property
    def headroom(self) -> Headroom:
        return Headroom(self.machine, self.markets[1:])

    @cached_property
    def prices(self) -> list[list[Floats]]:
        """By stage and market: [level, volume]."""
        volumes = [self.machine.volumes, *self.headroom.volumes]
        return [list(map(Forecast.prices, stage, volumes)) for stage in self.forecasts]

    @property
    def sets_prices(self) -> bool:
        return any(np.ptp(prices, axis=1).any() for stage in self.prices for prices in stage)

    def period(self, stage: int) -> Period:
        """Made when needed: a reservoir's moves in all stages would fill the memory."""
        machine, hours, prices = self.machine, self.horizon.hours[stage], self.prices[stage]
        chains = [forecast.transition for forecast in self.forecasts[stage]]
        contract = self.contracted[stage], self.contract_income[stage]
        moves = machine.moves(stage)
        rounds = [AuctionRound(machine.volumes, prices[0], chains[0], moves, hours, *contract)]
        for at, volumes in enumerate(self.headroom.volumes, 1):
            offers = self.headroom.moves(at - 1, hours)
            rounds.append(AuctionRound(volumes, prices[at], chains[at], offers, hours))
        if len(rounds) == 1:
            return Period(rounds, np.zeros(moves.allowed.shape, dtype=int))
        return Period(rounds, self.headroom.state_of(machine.spare(stage)))

    def state_name(self, stage: int, market: int, state: int) -> str:
        return self.headroom.state_name(state) if market else self.machine.state_name(stage, state)

    def levels_before(self, stage: int, market: int) -> list[str]:
        """What the bidder has seen that matters to this round; one blank if nothing does."""
        if len(self.forecasts[stage][market].transition) == 1:
            return [""]
        return (
            self.forecasts[stage][market - 1] if market else self.forecasts[stage - 1][0]
        ).levels
