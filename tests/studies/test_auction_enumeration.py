"""Auction bidding against trying every bid after every history, on seeded small cases.

The enumeration knows no states: it judges a sale by the outputs before it.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, groupby, product

import numpy as np
import pytest
from support import with_csv

import hydroapp

STEP, CAPACITY, LEVELS = 10, 30, 3
VOLUMES = range(0, CAPACITY + 1, STEP)
DEAD = -1e15


@dataclass
class Thermal:
    least: int
    costs: list
    fixed: int
    start: int
    stop: int
    up: int
    down: int
    ramp_up: int
    ramp_down: int
    initial: int
    hours: int
    forced: dict

    @classmethod
    def drawn(cls, random):
        least, pick = random.choice([0, 10, 20]), random.integers
        return cls(
            least, pick(10, 50, 3).tolist(), pick(1, 80), pick(150), pick(60), pick(1, 4), pick(1, 4),
            random.choice([10, 20, 30]), random.choice([10, 20, 30]), random.choice([0, 20, 30]), pick(1, 4),
            {pick(1, 3): random.choice(["on", "off"])} if random.random() < 0.4 else {},
        )  # fmt: skip

    def tables(self):
        forced = "".join(f"\nA,{stage + 1},{state}" for stage, state in self.forced.items())
        return {
            "thermal": "name,owner,capacity [MW],cost [USD/MWh]" + "".join(f"\nU,Firm,10,{c}" for c in self.costs),
            "thermal_operation": f"""
                plant,min_when_on [MW],fixed_cost [USD/h],start_cost [USD],stop_cost [USD],min_up [h],min_down [h],ramp_up [MW/h],ramp_down [MW/h],initial_output [MW],hours_in_state [h]
                U,{self.least},{self.fixed},{self.start},{self.stop},{self.up},{self.down},{self.ramp_up},{self.ramp_down},{self.initial},{self.hours}""",
            "forced_states": "auction,stage [-],state" + forced,
        }  # fmt: skip

    def ways(self, past, volume):
        """For each way to sell this: what to remember, the cost, and spinning and standing MW."""
        before = [(self.initial > 0, self.initial)] * self.hours + list(past)
        was_on, last = before[-1]
        stayed = len(list(next(groupby(reversed(before), key=lambda hour: hour[0]))[1]))
        is_free, forced = stayed >= (self.up if was_on else self.down), self.forced.get(len(past))
        for on in (False, True):
            leap = self.least * (on != was_on)
            if (
                (volume >= self.least if on else volume == 0)
                and (on == was_on or is_free)
                and forced in (None, "on" if on else "off")
                and -max(self.ramp_down, leap) <= volume - last <= max(self.ramp_up, leap)
            ):
                cost = STEP * sum(self.costs[: volume // STEP]) + self.fixed * on
                cost += self.start * (on > was_on) + self.stop * (on < was_on)
                could_start = not was_on and is_free and forced != "off"
                spare = CAPACITY - volume
                yield (on, volume), cost, spare * on, spare * (on or could_start)

    def end_value(self, past):
        return 0


@dataclass
class Hydro:
    """In MWh. With this productivity an m3/s makes a MW, and 0.0036 hm3 a MWh."""

    initial: int
    most: int
    end: int
    worth: int
    inflows: list

    @classmethod
    def drawn(cls, random):
        initial, inflows = 10 * random.integers(1, 5), (10 * random.integers(0, 4, 3)).tolist()
        return cls(initial, 50, 10 * random.integers(2), random.integers(40), inflows)

    def tables(self):
        volumes = ",".join(str(3600 * energy) for energy in (self.initial, self.most, self.end))
        flows = "".join(f"\n2030-01-01T0{t}:00,{flow}" for t, flow in enumerate(self.inflows))
        return {
            "hydro": f"""
                name,owner,initial_storage [m3],max_storage [m3],end_storage [m3],end_value [USD/m3],productivity [MW/(m3/s)],max_turbine [m3/s]
                U,Firm,{volumes},{self.worth / 3600},1,{CAPACITY}""",
            "inflows": "time,U [m3/s]" + flows,
        }

    def ways(self, past, volume):
        left = (past[-1] if past else self.initial) + self.inflows[len(past)] - volume
        if left >= 0:
            spare = min(CAPACITY - volume, left)
            yield min(left, self.most), 0, spare * (volume > 0), spare

    def end_value(self, past):
        return self.worth * (past[-1] - self.initial) if past[-1] >= self.end else DEAD


class Case:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.unit = (Hydro if seed % 3 == 0 else Thermal).drawn(random)
        self.stages, self.markets = (3, 1) if seed % 2 else (2 + (seed % 3 == 0), 3)
        self.rising, self.penalty = seed % 7 != 0, random.choice([0, 0, 1.5])
        self.sold_forward = random.choice([0, 10])
        shape = self.stages, self.markets, LEVELS
        self.prices = np.sort(random.uniform(-5, 70, shape)) * np.r_[1, 0.3, 0.2][: shape[1], None]
        self.slope = random.choice([0, 0.4, 1.3])
        self.chain = random.dirichlet(np.full(LEVELS, 0.5), shape)
        self.chain[0, 0] = 1 / LEVELS

    def price(self, stage, market, level, volume):
        return self.prices[stage, market, level] - self.slope * volume * (market == 0)

    def project(self):
        levels, transitions = ["auction,market,stage [-],level,price [USD/MWh],output [MW]"], []
        for t, m, level in np.ndindex(self.prices.shape):
            key = f"A,M{m},{t + 1},L{level}"
            levels += [f"{key},{self.price(t, m, level, v)},{v}" for v in (0, CAPACITY)]
            transitions += [f"{key},L{n},{100 * p}" for n, p in enumerate(self.chain[t, m, level])]
        markets = ["A,M0,,,", "A,M1,spinning,20,2", "A,M2,standing,20,"][: self.markets]
        project = with_csv(
            hydroapp.Project(),
            auctions="\n".join(["name,market,reserve,limit [MW],cost [USD/MWh]", *markets]),
            auction_levels="\n".join(levels),
            auction_transitions="\n".join(["auction,market,stage [-],from,to,probability [%]", *transitions]),
            contracts=f"name,owner,volume [MW],price [USD/MWh]\nForward,Firm,{self.sold_forward},30",
            **self.unit.tables(),
        )  # fmt: skip
        return project.with_study(
            "s", kind="auction-bidding", start="2030-01-01", step="hour", stages=self.stages,
            output_step=STEP, rising_bids=self.rising, loss_penalty=self.penalty, simulations=0,
        )  # fmt: skip

    def best_bid(self, stage, market, before, worth):
        """Of all bids. One rises if no point of it is dearer and smaller than another."""
        table = [{volume: worth(level, volume) for volume in VOLUMES} for level in range(LEVELS)]
        best = DEAD
        for bid in product(*([v for v in row if row[v] > DEAD / 2] for row in table)):
            points = [
                (self.price(stage, market, n, volume), volume) for n, volume in enumerate(bid)
            ]
            if not self.rising or all(a[1] <= b[1] for a, b in combinations(sorted(points), 2)):
                gains = [row[volume] for row, volume in zip(table, bid, strict=True)]
                best = max(best, self.chain[stage, market, before] @ gains)
        return best

    def optimum(self):
        @cache
        def reserves(stage, market, before, spinning, standing):
            def worth(level, volume):
                if volume > min(20, spinning if market == 1 else standing):
                    return DEAD
                margin = (self.prices[stage, market, level] - 2 * (market == 1)) * volume
                return margin + reserves(stage, market + 1, level, 0, standing - volume)

            return self.best_bid(stage, market, before, worth) if market < self.markets else 0

        @cache
        def energy(past, before):
            def worth(level, volume):
                price, best = self.price(len(past), 0, level, volume), DEAD
                for done, cost, *spare in self.unit.ways(past, volume):
                    result = price * volume + (30 - price) * self.sold_forward - cost
                    result += reserves(len(past), 1, level, *spare)
                    result += self.penalty * min(result, 0)
                    best = max(best, result + energy((*past, done), level))
                return best

            if len(past) == self.stages:
                return self.unit.end_value(past)
            return self.best_bid(len(past), 0, before, worth)

        return energy((), 0)


@pytest.mark.parametrize("seed", range(36))
def test_no_strategy_beats_the_recursions(seed):
    case = Case(seed)
    if (optimum := case.optimum()) == DEAD:
        with pytest.raises(hydroapp.InputError, match="no way to run"):
            hydroapp.run(case.project(), "s")
    else:
        figures = hydroapp.run(case.project(), "s").figures
        assert figures["risk_adjusted" if case.penalty else "objective"] == pytest.approx(optimum)
