"""A policy and its machine as tidy tables."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.units import MONEY
from hydroapp.studies.auction_bidding.dynamic_program import BidPolicy
from hydroapp.studies.auction_bidding.evaluation import Cases, follow
from hydroapp.studies.auction_bidding.model import AuctionModel
from hydroapp.studies.auction_bidding.state_machine import reachable
from hydroapp.studies.findings import PRICE, Sheet
from hydroapp.tables.table import TIME_TYPE, Table
from hydroapp.timeseries.horizon import Horizon

Columns = dict[str, Any]
MOST_ROWS = 100_000
_FEW_ROWS = 2_000
"""A policy this small is listed for every state, whether it occurs or not."""
_UNITS = {
    "probability": "%",
    "price": PRICE,
    "offer_price": PRICE,
    "volume_mw": "MW",
    "offered_mw": "MW",
    "price_taker_mw": "MW",
    "value": MONEY,
}


def policy_sheets(auction: AuctionModel, policy: BidPolicy) -> tuple[dict[str, Sheet], float]:
    """The sheets, and the least share of a round's probability that they cover."""
    sizes = [bids.size for stage in policy.bids for bids in stage]
    is_small, rows_a_round = sum(sizes) <= _FEW_ROWS, MOST_ROWS // len(sizes)
    bids, moves, values, covered = list[Columns](), [], [], 1.0
    for cases in follow(auction, policy.bids):
        stage, market, this = cases.stage, cases.market, cases.round
        value, levels = policy.values[stage][market], auction.forecasts[stage][market].levels
        before, state, chance = _situations(cases, value, rows_a_round // len(levels), is_small)
        covered = min(covered, chance.sum())
        keys: Columns = {
            "stage": [stage] * len(state),
            "market": [auction.markets[market].name] * len(state),
            "state": [auction.state_name(stage, market, s) for s in state.tolist()],
            "after": _array(auction.levels_before(stage, market))[before],
        }
        values.append(keys | {"probability": chance, "value": value[before, state]})

        keys = {name: _array(cells).repeat(len(levels)) for name, cells in keys.items()}
        keys["level"] = levels * len(state)
        sold, chances = policy.bids[stage][market][before, :, state], this.transition[before]
        bids.append(
            keys | {"probability": chances.ravel()} | stairs(this.prices, this.volumes, sold)
        )
        if market == 0:
            del keys["market"]
            moves.append(keys | _consequences(auction, policy, cases, state[:, None], sold))
    is_bulky = sum(len(part["stage"]) for part in bids) > _FEW_ROWS
    sheets = {
        "bids": Sheet("Bids", by_stage(auction.horizon, bids), is_bulky),
        "policy": Sheet("Policy", by_stage(auction.horizon, moves), is_bulky),
        "values": Sheet("Values of states", by_stage(auction.horizon, values), is_bulky),
    }
    return sheets, covered


def stairs(prices: Floats, volumes: Floats, sold: Ints) -> Columns:
    """From [bid, level] of volumes' positions. A stair is asked for halfway up from the last."""
    cleared = prices[np.arange(len(prices)), sold]
    asked = np.full(cleared.shape, np.nan)
    asked[:, 1:] = (cleared[:, 1:] + cleared[:, :-1]) / 2
    return {
        "price": cleared.ravel(),
        "offer_price": asked.ravel(),
        "volume_mw": volumes[sold].ravel(),
    }


def by_stage(horizon: Horizon, parts: Sequence[Columns]) -> Table:
    """The parts one below another. Their `stage` is counted from 0."""
    frame = pd.DataFrame({n: np.concatenate([_array(p[n]) for p in parts]) for n in parts[0]})
    stages = frame.pop("stage").to_numpy(dtype=int)
    frame = frame.astype({n: "str" for n in frame if frame[n].dtype == object})
    frame.insert(0, "time", horizon.starts.tz_convert("UTC").astype(TIME_TYPE)[stages])
    frame.insert(0, "stage", stages + 1)
    return Table(frame, {n: _UNITS.get(n, MONEY) for n in frame if frame[n].dtype == float})


def machine_sheet(auction: AuctionModel) -> Sheet:
    """The moves between groups of states. Raises if the unit has no way through the stages."""
    machine = auction.machine
    least = np.full((len(machine.modes), len(machine.modes)), np.inf)
    most = np.zeros_like(least)
    for stage, (moves, possible) in enumerate(reachable(machine, auction.horizon)):
        volume, state = np.nonzero(possible)
        ends = machine.mode_of(stage)[state], machine.mode_of(stage + 1)[moves.next_state[possible]]
        np.minimum.at(least, ends, machine.volumes[volume])
        np.maximum.at(most, ends, machine.volumes[volume])
    found, modes = np.nonzero(np.isfinite(least)), np.array(machine.modes)
    columns = {
        "from": modes[found[0]],
        "to": modes[found[1]],
        "least_output_mw": least[found],
        "most_output_mw": most[found],
    }
    units = {"least_output_mw": "MW", "most_output_mw": "MW"}
    return Sheet("State machine", Table(pd.DataFrame(columns), units))


def _consequences(
    auction: AuctionModel, policy: BidPolicy, cases: Cases, state: Ints, sold: Ints
) -> Columns:
    """Of selling [bid, level] of energy."""
    energy, later = cases.round, policy.later(auction, cases.stage)
    after, levels = energy.moves.next_state[sold, state], np.arange(len(energy.prices))
    names = {s: auction.state_name(cases.stage + 1, 0, s) for s in np.unique(after).tolist()}
    return {
        "volume_mw": energy.volumes[sold].ravel(),
        "next_state": [names[s] for s in after.ravel().tolist()],
        "energy_profit": (energy.income[levels, sold] - energy.moves.cost[sold, state]).ravel(),
        "later_value": later[levels * (len(later) > 1), after].ravel(),
    }


def _situations(cases: Cases, value: Floats, most: int, every: bool) -> tuple[Ints, Ints, Floats]:
    """The likeliest pairs of a level before and a state, by state, with their probabilities."""
    cells = cases.state * len(value) + cases.before
    chance = np.bincount(cells, cases.chance, value.size).astype(float)
    kept = np.flatnonzero(np.isfinite(value.T.ravel()) if every else chance)
    kept = np.sort(kept[np.argsort(-chance[kept], kind="stable")[:most]])
    state, before = np.divmod(kept, len(value))
    return before, state, chance[kept]


def _array(cells: Iterable[Any]) -> np.ndarray:
    return cells if isinstance(cells, np.ndarray) else np.array(cells, dtype=object)
