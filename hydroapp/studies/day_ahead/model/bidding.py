"""The bidding model: run the river in every scenario, and sell along one curve a period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.matrix import Curve, Matrix
from hydroapp.network.soft_limits import Breach
from hydroapp.solver.fix_and_dive import FixAndDive
from hydroapp.solver.linear import Linear
from hydroapp.solver.program import Program
from hydroapp.solver.relax_and_fix import RelaxAndFix, Window
from hydroapp.solver.warm_start import LINK, TRUNK, Layout, piece_together
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.watercourse import Operated
from hydroapp.studies.day_ahead.model.operation import HeadPoint, RiverOnTree
from hydroapp.studies.day_ahead.model.tree_model import TreeModel

Bidding = Floats | Sequence[Matrix] | None
"""Bid at these prices; or deliver what these matrices sell; or bid at the scenarios' prices."""
MOST_AT_ONCE = 3_500
"""Scenarios times bid periods. With more, the bid day is solved an hour at a time."""


@dataclass(frozen=True, eq=False)
class BidPlan:
    """A solution, in the planner's terms. Arrays are [unit, plant or group, node]."""

    case: DayAheadCase
    curves: list[list[Curve]]
    """[group][bid period]."""
    running: Floats
    unit_power: Floats
    power: Floats
    """By plant, at the true head."""
    storage: Floats
    flows: Floats
    """By arc, in hm3 an hour."""
    sold: Floats
    imbalance: Floats
    """Delivered, less sold."""
    broken: dict[Breach, Floats]
    money: dict[str, Floats]
    """The parts of the profit, by scenario. Costs are negative."""
    around: HeadPoint
    moves: Floats
    """By plant: the farthest that its mean storage lies from where it was linearised."""
    head_error: float
    """The most, in MW, by which a plant's true power differs from the linearised."""
    delivery_error: float
    """The same, up to the end of the bid day."""
    sales_error: float
    """What the linearised sales are expected to exceed the true ones by."""
    deterrent: float
    """What the model charges for imbalances beyond their cost, so that a sale is delivered."""

    @property
    def profits(self) -> Floats:
        return np.sum(list(self.money.values()), axis=0)

    @property
    def profit(self) -> float:
        return float(self.profits @ self.case.scenarios.tree.chances)

    @property
    def expected_around(self) -> HeadPoint:
        """By period, from the bid day on."""
        tree, first = self.case.scenarios.tree, self.case.timeline.bid.start
        arrays = self.around.level, self.around.rated_power
        return HeadPoint(*(tree.chances @ each[:, tree.nodes[:, first:]] for each in arrays))

    def operated(self, periods: int) -> Operated:
        """In the first periods, which all scenarios must share."""
        amounts = (each[:, :periods] for each in (self.power, self.storage, self.flows))
        return Operated(self.running[:, :periods] > 0.5, *amounts)


class BidModel:
    def __init__(self, case: DayAheadCase, bidding: Bidding, around: HeadPoint) -> None:
        self.case, self.around, self._model = case, around, TreeModel(case)
        water, tree = case.water, case.scenarios.tree
        self._hours, self._zero = case.timeline.hours[tree.period], Linear.zeros(len(tree))
        self._prices = tree.by_node(case.scenarios.prices).T
        self._load = case.load[tree.period].T
        self.operation = run = RiverOnTree(self._model, around)

        self._curves: list[list[tuple[Floats, Linear]]] = []
        self._sold: list[Linear] = []
        self._bid_periods: list[Ints] = []
        """By group, for each of its bid's columns."""
        self.net: list[Linear] = []
        """By group: output less committed load."""
        sales = imbalance = self._deterrent = self._zero
        for g, group in enumerate(case.groups):
            net = sum((run.power[p] for p in group.plants), self._zero)
            self.net.append(net := net - np.nan_to_num(self._load[g]))
            sales += self._prices[group.area] * self._hours * net
            surplus, shortfall = (self._hours * each for each in self._deliver(g, net, bidding))
            imbalance += surplus + shortfall
            # No price makes it pay to deliver anything else than what is already sold.
            is_firm = (tree.period < case.timeline.bid.start) | isinstance(bidding, Sequence)
            weight, price = case.delivery_weight - case.imbalance_cost, self._prices[group.area]
            self._deterrent += is_firm * (weight + price) * surplus
            self._deterrent += is_firm * (weight - price) * shortfall
        # What a higher head would earn. It vanishes as the linearisation converges.
        for p, head in water.heads.items():
            level = around.level[head.node]
            earning = self._prices[case.area_of[p]] * self._hours * around.rated_power[p]
            sales += earning * head.slope(level) * (run.level[head.node] - level)

        self._sales = sales
        costs = run.start_cost + run.running_cost + run.spill_cost + self._model.penalties
        costs += case.imbalance_cost * imbalance + self._deterrent + run.tie_cost
        profit = (sales - costs).total(tree.probability) + run.value_gained.total(tree.chances)
        self.program = self._model.maximise(profit)

    def search(
        self, should_stop: Callable[[], bool], after: FixAndDive | None = None
    ) -> FixAndDive:
        start, windows = after.basis if after else self._layout(), self._windows()
        search = (
            RelaxAndFix(self.program, should_stop, start, windows)
            if windows
            else FixAndDive(self.program, should_stop, start)
        )
        common = slice(self.case.timeline.bid.start)
        search.leading = np.concatenate([u.running[common].columns for u in self.operation.units])
        return search

    def sketch(self, should_stop: Callable[[], bool]) -> BidPlan:
        """Each branch on its own, bound by no bid. It tells roughly where the heads lie."""
        return self.read(piece_together(self.program, self._layout(), should_stop)[0])

    def _layout(self) -> Layout:
        """Branches part when the bid day begins. At first, all water is at its end value."""
        program, tree, river = self.program, self.case.scenarios.tree, self.case.water.river
        first, entries = self.case.timeline.bid.start, np.array(self._model.entries)
        of_scenario = tree.nodes[:, first] - first
        of_node = np.where(tree.period < first, TRUNK, of_scenario[tree.scenario])
        branches = np.full(len(entries), LINK)
        for name, columns in program.columns.items():
            if name != "bid":
                branches[columns] = (of_scenario if name == "stored_value" else of_node)[
                    entries[columns]
                ]
        states, balances = np.zeros(len(entries), bool), np.zeros(len(program.row_lower), bool)
        for p in river.reservoirs:
            states[self.operation.storage[p].columns] = True
            balances[program.rows["balance"].reshape(len(river), -1)[p]] = True
        return Layout(branches, tree.probability[tree.period == first], states, balances)

    def _windows(self) -> list[Window]:
        """None, if the bid day is best solved at once. The first has the units before it too."""
        case, program, period = self.case, self.program, self.case.scenarios.tree.period
        bid, length = case.timeline.bid, round(1 / case.timeline.step_hours)
        if not self._bid_periods or np.isin(period, np.r_[bid]).sum() <= MOST_AT_ONCE:
            return []
        choices = np.flatnonzero(program.integer)
        parts = program.rows["delivery"], program.columns["bid"], choices
        periods = (
            np.concatenate([period[self._is_bound(g)] for g in range(len(case.groups))]),
            np.concatenate(self._bid_periods),
            period[np.array(self._model.entries)[choices]].clip(bid.start),
        )
        return [
            Window(*(own[np.isin(at, span)] for own, at in zip(parts, periods, strict=True)))
            for span in np.split(np.r_[bid], range(length, bid.stop - bid.start, length))
        ]

    def near(self, plan: BidPlan, moves: Floats) -> Program:
        """With the storages that set a head kept so near the plan's."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        for p in {head.node for head in self.case.water.heads.values()} & {
            *self.case.water.river.reservoirs
        }:
            columns = self.operation.storage[p].columns
            limits = lower[columns], upper[columns]
            lower[columns] = np.clip(plan.storage[p] - moves[p], *limits)
            upper[columns] = np.clip(plan.storage[p] + moves[p], *limits)
        return replace(self.program, lower=lower, upper=upper)

    def _deliver(self, g: int, net: Linear, bidding: Bidding) -> tuple[Linear, Linear]:
        """What the bid clears, and before the bid day the load. Gives surplus and shortfall."""
        case, tree, bid = self.case, self.case.scenarios.tree, self.case.timeline.bid
        prices, sold = self._prices[case.groups[g].area], self._zero
        curves: list[tuple[Floats, Linear]] = []
        at_nodes = [np.flatnonzero(tree.period == period) for period in range(bid.start, bid.stop)]
        if isinstance(bidding, Sequence):
            cleared, matrix = np.zeros(len(tree)), bidding[g]
            for nodes, volumes in zip(at_nodes, matrix.volumes, strict=True):
                cleared[nodes] = np.interp(prices[nodes], matrix.prices, volumes)
            sold += cleared
        else:
            points = [np.unique(prices[n]) if bidding is None else bidding for n in at_nodes]
            sold, curves = self._bid(g, prices, at_nodes, points)
        bound = self._is_bound(g)
        surplus, shortfall = (
            self._model.variable(name, len(tree), 0, np.where(bound, np.inf, 0))
            for name in ("surplus", "shortfall")
        )
        self._model.equal(
            "delivery", (net - sold - surplus + shortfall)[np.flatnonzero(bound)], 0.0
        )
        self._curves.append(curves)
        self._sold.append(sold)
        return surplus, shortfall

    def _bid(
        self, g: int, prices: Floats, at_nodes: list[np.ndarray], points: list[Floats]
    ) -> tuple[Linear, list[tuple[Floats, Linear]]]:
        """A volume for each period and price point, which never falls as the price rises."""
        case, counts = self.case, [len(each) for each in points]
        first, period = np.cumsum([0, *counts]), np.repeat(np.arange(len(counts)), counts)
        least, most = case.bid_range(g)
        volume = self._model.variable("bid", first[-1], least[period], most[period])
        self._bid_periods.append(case.timeline.bid.start + period)
        lower = np.flatnonzero(np.diff(period) == 0)
        self._model.at_most("rising", volume[lower], volume[lower + 1])

        # A price between two points clears a blend of their volumes.
        nodes = np.concatenate(at_nodes)
        place = np.concatenate(
            [
                np.interp(prices[n], own, np.arange(start, start + len(own)))
                for n, own, start in zip(at_nodes, points, first, strict=False)
            ]
        )
        below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
        shares = np.r_[1 - place + below, place - below], (np.tile(nodes, 2), np.r_[below, above])
        blend = sparse.csr_array(shares, shape=(len(prices), first[-1]))
        # A point that no scenario comes near is left to interpolation.
        used = np.split(blend.sum(axis=0) > 0, first[1:-1])
        curves = [
            (own[is_used], volume[start + np.flatnonzero(is_used)])
            for own, is_used, start in zip(points, used, first, strict=False)
        ]
        return blend @ volume, curves

    def _is_bound(self, g: int) -> np.ndarray:
        period, bid = self.case.scenarios.tree.period, self.case.timeline.bid
        return (period < bid.stop) & ((period >= bid.start) | np.isfinite(self._load[g]))

    def read(self, solution: Floats) -> BidPlan:
        """Sales and imbalances are worked out afresh, at the true heads."""

        def values(expressions: Sequence[Linear]) -> Floats:
            return np.array([each.value(solution) for each in expressions])

        case, run, tree = self.case, self.operation, self.case.scenarios.tree
        level, rated = values(run.level), values(run.rated_power)
        shares = case.water.head_shares(level)
        power = values(run.power) + rated * (shares - case.water.head_shares(self.around.level))
        net = np.array([power[g.plants].sum(axis=0) for g in case.groups]) - np.nan_to_num(
            self._load
        )
        is_bound = np.array([self._is_bound(g) for g in range(len(net))])
        sold = np.where(is_bound, values(self._sold), net)
        prices = self._prices[[group.area for group in case.groups]]
        by_node = {
            "sales": self._hours * (prices * net).sum(axis=0),
            "start_cost": -run.start_cost.value(solution),
            "running_cost": -run.running_cost.value(solution),
            "imbalance_cost": -case.imbalance_cost * self._hours * np.abs(net - sold).sum(axis=0),
            "penalty_cost": -(run.spill_cost + self._model.penalties).value(solution),
        }
        errors = np.abs(power - values(run.power))
        money = {name: each[tree.nodes].sum(axis=1) for name, each in by_node.items()}
        return BidPlan(
            case=case,
            curves=[[(p, volume.value(solution)) for p, volume in own] for own in self._curves],
            running=values([unit.running for unit in run.units]),
            unit_power=self._unit_power(solution, shares),
            power=power,
            storage=values(run.storage),
            flows=values([run.flows[arc] for arc in case.water.river.arcs]),
            sold=sold,
            imbalance=net - sold,
            broken={key: slack.value(solution) for key, slack in self._model.broken.items()},
            money=money | {"stored_value": run.value_gained.value(solution)},
            around=HeadPoint(level, rated),
            moves=np.abs(level - self.around.level).max(axis=1),
            head_error=float(errors.max()),
            delivery_error=float(errors[:, tree.period < case.timeline.bid.stop].max()),
            sales_error=float(tree.probability @ (self._sales.value(solution) - by_node["sales"])),
            deterrent=float(tree.probability @ self._deterrent.value(solution)),
        )

    def _unit_power(self, solution: Floats, head_shares: Floats) -> Floats:
        """A machine's losses are shared among its units by their output."""
        powers = []
        for machine, run in self.operation.machines.items():
            gross = np.array([unit.power.value(solution) for unit in run.units])
            gross *= head_shares[machine.node]
            total = gross.sum(axis=0)
            lost = np.divide(run.loss.value(solution), total, out=0 * total, where=total != 0)
            powers.append(gross * (1 - lost))
        return np.vstack(powers)
