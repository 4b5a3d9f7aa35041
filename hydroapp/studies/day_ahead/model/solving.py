"""Find a plan: heads by successive linearisation, and on/off decisions by a search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from hydroapp.solver.fix_and_dive import FixAndDive
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.bidding import Bidding, BidModel, BidPlan
from hydroapp.studies.day_ahead.model.operation import HeadPoint

_HEAD_TOLERANCE = 2e-4
"""Of the units' capacity."""
_RELAXED_SHARE = 0.1
"""Of the gap: how well the linearised sales must match the true ones before the search begins."""
_FINEST_GAP = 1e-4
_SKETCHES, _SEARCHES = 3, 3
_SHRINK, _SLOW_SHRINK = 0.2, 0.55
"""Storage may move this share of its last move, so that plans cannot go back and forth."""


@dataclass(frozen=True)
class HeadIteration:
    """One linearisation of the heads."""

    decided: str
    profit: float
    head_error: float


@dataclass
class BidSolver:
    """`plan` is the latest, and `bound` what no plan can beat at the linearised heads."""

    case: DayAheadCase
    bidding: Bidding
    gap: float
    most_rounds: int
    should_stop: Callable[[], bool]
    on_progress: Callable[["BidSolver"], None] = lambda _: None
    on_relaxed: Callable[[BidPlan], None] = lambda _: None
    most_nodes: int | None = None
    """Of branch and cut."""
    plan: BidPlan | None = None
    bound: float = np.inf
    rounds: list[HeadIteration] = field(default_factory=list)

    @property
    def proven_gap(self) -> float:
        if self.plan is None:
            return np.nan
        reached = self.plan.profit - self.plan.deterrent
        return max(self.bound - reached, 0.0) / max(abs(reached), 1.0)

    @property
    def heads_agree(self) -> bool:
        return self.plan is not None and self.plan.head_error <= self._head_tolerance

    @property
    def _head_tolerance(self) -> float:
        return _HEAD_TOLERANCE * sum(unit.capacity for _, unit in self.case.water.units)

    def run(self) -> Stop:
        """If it gives `Stop.USER`, there may be no plan."""
        if (relaxed := self.relax_heads()) is None:
            return Stop.USER
        (model, search), gap = relaxed, self.gap
        for _ in range(_SEARCHES):
            self._commit(model, search, gap)
            self._settle_heads(search)
            if self.heads_agree and self.proven_gap <= self.gap + 1e-7:
                return Stop.GAP
            if self.should_stop():
                return Stop.USER
            if not self.heads_agree or (
                self.case.water.heads and len(self.rounds) >= self.most_rounds
            ):
                return Stop.ITERATIONS
            # Settling the heads has cost some profit, for which the search must leave room.
            if search.gap > gap or (gap := self.gap - 1.2 * (self.proven_gap - search.gap)) <= 0:
                break
        return Stop.STALL

    def relax_heads(self) -> tuple[BidModel, FixAndDive] | None:
        """Find the heads on the LP relaxation, which is cheap."""
        around, latest = HeadPoint.start(self.case), None
        rounds = self.most_rounds // 3 if self.case.water.heads else 0
        sketches = min(_SKETCHES, rounds) if len(self.case.scenarios.names) > 1 else 0
        for done in range(rounds + 1):
            model = BidModel(self.case, self.bidding, around)
            # Shorter and shorter steps, or the plans would swing between full and empty.
            share = 2 / (done + 2)
            if done < sketches:
                plan = model.sketch(self.should_stop)
                self.rounds.append(HeadIteration("unbid", np.nan, plan.head_error))
            else:
                search = model.search(self.should_stop, latest[1] if latest else None)
                if self.should_stop() or not search.relax():
                    break
                latest = model, search
                if done == rounds or search.best is not None:  # as after relax-and-fix
                    break
                plan = model.read(search.relaxed)
                self.rounds.append(HeadIteration("relaxed", plan.profit, plan.head_error))
                self.on_relaxed(plan)
                if done and self._is_nearly_linear(plan):
                    # Or a unit would be started to make up for a head that is not the true one.
                    is_sold = isinstance(self.bidding, Sequence)
                    if not is_sold or plan.delivery_error <= self._head_tolerance:
                        break
                    share = 1.0
            around = around.towards(plan.around, share)
        return latest

    def _commit(self, model: BidModel, search: FixAndDive, gap: float) -> None:
        seen = None

        def take() -> None:
            nonlocal seen
            if search.best is not seen and search.best is not None:
                seen, self.plan = search.best, model.read(search.best)
            self.bound = -search.bound
            self.on_progress(self)

        search.on_progress = take
        search.close(gap, self.most_nodes)
        take()
        self._note("searched")

    def _settle_heads(self, search: FixAndDive) -> None:
        """With the units on and off as they are. It is quick, and is done even after a stop."""
        moves = np.full(len(self.case.water.river), np.inf)
        while not self.heads_agree and len(self.rounds) < self.most_rounds:
            assert self.plan is not None and search.best is not None
            model = BidModel(self.case, self.bidding, self.plan.around)
            shrink = _SHRINK if self._is_nearly_linear(self.plan, 3) else _SLOW_SHRINK
            moves = shrink * np.minimum(moves, self.plan.moves)
            settled = search.successor(model.near(self.plan, moves + 1e-6))
            if not settled.keep_choices(search.best) or settled.best is None:
                return
            search, self.plan = settled, model.read(settled.best)
            self._note("fixed")
            self.on_progress(self)

    def _is_nearly_linear(self, plan: BidPlan, slack: float = 1.0) -> bool:
        allowed = slack * _RELAXED_SHARE * max(self.gap, _FINEST_GAP) * abs(plan.profit)
        return abs(plan.sales_error) <= allowed

    def _note(self, decided: str) -> None:
        assert self.plan is not None
        self.rounds.append(HeadIteration(decided, self.plan.profit, self.plan.head_error))
