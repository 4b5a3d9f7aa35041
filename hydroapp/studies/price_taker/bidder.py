"""A price taker's bids along its simulated paths, as tables."""

from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.training import Training
from hydroapp.studies.findings import PRICE, Sheet, tidy
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.price_taker.bidding import Bidding, price_points
from hydroapp.studies.price_taker.model import PriceTakerModel
from hydroapp.studies.price_taker.options import PriceTakerOptions
from hydroapp.tables.table import Table

_ROUNDS, _DETOURS_A_ROUND = 4, 5


class Bidder:
    def __init__(
        self, taking: PriceTakerModel, options: PriceTakerOptions, monitor: Monitor
    ) -> None:
        self._taking, self._options, self._monitor = taking, options, monitor
        self._taker = data = taking.data
        self._data = data.staging.data
        prices = data.chain.prices if data.scenarios is None else data.scenarios.prices
        points = price_points(options.price_points, np.concatenate([p.ravel() for p in prices]))
        self._bidding = Bidding(points, options.pricing == "pay-as-bid")

    def prepare(self, training: Training) -> None:
        """Make cuts where the first stage's bids lead at prices that training never met."""
        problem, tried = training.problem, set[tuple[Any, ...]]()
        self._monitor.say("Preparing the first bids")
        for _ in range(_ROUNDS if len(problem) > 1 and len(problem.reservoirs) else 0):
            cuts, reached = training.policy(), set()
            for state in np.flatnonzero(problem.transition(0)[0]).tolist():
                node = problem.nodes[0][state]
                inflow = node.openings.probability @ node.openings.inflows(problem.past.initial)
                past = problem.past.after(problem.past.initial, inflow)
                stored = self._bid(0, state, problem.initial_storage, inflow, past, cuts)[1]
                reached |= {(state, *np.r_[storage, past].round(9).tolist()) for storage in stored}
            new = sorted(reached - tried, key=lambda point: sum(point[1:]))
            for index in np.unique(
                np.linspace(0, len(new) - 1, _DETOURS_A_ROUND * bool(new), dtype=int)
            ):
                training.detour(np.array([1.0, *new[index][1:]]), new[index][0])
                tried.add(new[index])
            if not new or self._monitor.should_stop():
                break

    def sheets(self, paths: Paths, cuts: Cuts) -> dict[str, Sheet]:
        """None at all if the run is stopped."""
        grid, shown, river = self._data.grid, self._data.shown, self._data.river
        count, points = min(self._options.bid_scenarios, len(paths)), self._bidding.points
        volumes = np.empty((count, len(shown), len(grid.blocks), len(grid.areas), len(points)))
        storage = np.tile(river.initial_storage[river.reservoirs], (count, 1))
        for t, now in enumerate(paths.stages[: len(shown)]):
            self._monitor.say(f"Making bids for {shown.label(t)}", t / len(shown))
            if self._monitor.should_stop():
                return {}
            for p in range(count):
                past = now["state"][p, 1 + len(river.reservoirs) :]
                sold, _ = self._bid(
                    t, int(now["markov_state"][p]), storage[p], now["inflow"][p], past, cuts
                )
                volumes[p, t] = sold.reshape(volumes.shape[2:]) / grid.hours[t, :, None, None]
            storage = now["storage"]
        volumes = volumes.round(6)
        axes = {
            "scenario": np.arange(1, count + 1),
            "stage": shown,
            "block": grid.blocks,
            "area": grid.areas,
        }
        steps = tidy(axes | {"price": points}, volume_mw=(volumes, "MW"))
        columns = {f"at {point:.10g}": (volumes[..., n], "MW") for n, point in enumerate(points)}
        return {
            "bids": Sheet("Bids", Table(steps.frame, {**steps.units, "price": PRICE}), detail=True),
            "bids_by_price": Sheet("Bid matrix", tidy(axes, **columns)),
        }

    def _bid(
        self, stage: int, state: int, storage: Floats, inflow: Floats, past: Floats, cuts: Cuts
    ) -> tuple[Floats, Floats]:
        opening = np.zeros(len(inflow))
        opening[self._data.river.reservoirs] = storage
        water = self._taker.staging.river.water(opening, inflow)
        planes = cuts.after(stage, state) * self._data.discounts[stage]
        planes, on_past = np.hsplit(planes, [1 + len(storage)])
        planes[:, 0] += on_past @ past
        prices, chances = self._taker.prices_within(stage, state)
        program, by_market = self._taking.programs[stage], prices.reshape(len(prices), -1)
        return self._bidding.volumes(program, water, planes, by_market, chances)
