"""How the river was run since a bid was made: by that bid's plan, or by one that delivers it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, SolverError
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.market.matrix import Matrix
from hydroapp.network.arcs import Machine
from hydroapp.network.machines import BATTERY_MWH
from hydroapp.network.topology import ArcKind
from hydroapp.runs.morning.bid import SolvedBid, actual_prices
from hydroapp.solver.highs_threads import own_scheduler
from hydroapp.solver.processes import spawn
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.scenarios import TreeScenarios
from hydroapp.studies.day_ahead.data.timeline import rates_of
from hydroapp.studies.day_ahead.data.watercourse import Operated
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.river_results import waterway_axis
from hydroapp.tables.project import Project
from hydroapp.tables.times import seconds


@dataclass(frozen=True, eq=False)
class Replanning:
    """What a new plan is made from. It can be sent to another process."""

    options: DayAheadOptions
    case: DayAheadCase
    """With one scenario: what happened, and the mean forecast where that is not known."""
    sold: Floats
    periods: int
    has_actual_inflows: bool
    is_needed: bool
    """The bid's own plan is one for all scenarios only until the bid day."""

    @classmethod
    def of(
        cls, bid: SolvedBid, project: Project, until: pd.Timestamp, sold: Floats
    ) -> "Replanning":
        case = bid.case
        if _periods_until(case, until) > case.timeline.bid.stop:  # none may be merged across it
            unmerged = {"later_hours": case.timeline.step_hours}
            case = bid.case_with(bid.options.model_copy(update=unmerged))
        timeline, periods = case.timeline, _periods_until(case, until)
        edges = seconds(timeline.horizon.edges)
        prices = timeline.means(actual_prices(project, case, edges))
        inflows = rates_of(project, "actual_inflows", case.water.river.names, timeline, edges)
        inflows = timeline.means(inflows)
        known = TreeScenarios.certain(
            np.where(np.isnan(prices), case.forecasts.prices.mean, prices),
            np.where(np.isnan(inflows), case.forecasts.inflows.mean, inflows),
        )
        is_measured = bool(np.isfinite(inflows[:periods]).any())
        is_planned = periods <= timeline.bid.start and "schedule" in bid.findings.sheets
        is_needed = is_measured or not is_planned
        return cls(bid.options, case.facing(known), sold, periods, is_measured, is_needed)

    def solve(self) -> Operated:
        from hydroapp.studies.day_ahead.model.delivery import deliver  # which loads the solvers

        options, deadline = self.options, time.perf_counter() + self.options.time_limit
        matrices = [Matrix(np.zeros(1), volumes[:, None]) for volumes in self.sold]
        with own_scheduler():
            solving = deliver(self.case, matrices, options, lambda: time.perf_counter() > deadline)
        if solving.plan is None:
            raise InputError("no plan to deliver the bid was found within the study's time_limit")
        return solving.plan.operated(self.periods)

    def solve_apart(self, is_cancelled: Callable[[], bool]) -> Operated:
        """In a process of its own, which can be ended at once."""
        process, pipe = spawn(_serve)
        try:
            pipe.send(self)
            while not pipe.poll(0.05):
                if is_cancelled():
                    raise InputError("the move was cancelled")
            answer = pipe.recv()
        except (EOFError, OSError):
            raise SolverError("the solver's process ended unexpectedly") from None
        finally:
            process.kill()
            process.join()
            pipe.close()
        if isinstance(answer, str):
            raise SolverError(answer)
        return answer


def _serve(pipe: Connection) -> None:
    try:
        pipe.send(pipe.recv().solve())
    except (InputError, SolverError) as error:
        pipe.send(str(error))


def as_planned(bid: SolvedBid, periods: int) -> Operated:
    """From the run's tables, in periods before the bid day."""
    river, count = bid.case.water.river, len(bid.case.timeline)

    def read(table: str, column: str) -> Floats:
        """[thing, period]."""
        if (sheet := bid.findings.sheets.get(table)) is None:
            return np.zeros((0, periods))
        return sheet.table.numbers(column).reshape(count, -1)[:periods].T

    flows = np.zeros((len(river.arcs), periods))
    flows[waterway_axis(river)[0]] = read("waterways", "flow")
    by_plant = {kind: read("schedule", kind) for kind in ("turbined", "spilled")}
    for a, arc in enumerate(river.arcs):
        if arc.kind == ArcKind.SPILLWAY and not river.is_battery[arc.node]:
            flows[a] = by_plant["spilled"][arc.node]
        elif isinstance(arc, Machine) and not arc.lifts and not river.is_battery[arc.node]:
            flows[a] = by_plant["turbined"][arc.node]
    charges = read("batteries", "stored_mwh") / BATTERY_MWH
    return Operated(
        running=read("unit_schedule", "running") > 0.5,
        power=np.vstack([read("schedule", "output_mw"), read("batteries", "output_mw")]),
        storage=np.vstack([read("schedule", "storage_hm3"), charges]),
        flows=flows * HM3_PER_M3S_HOUR,
    )


def _periods_until(case: DayAheadCase, until: pd.Timestamp) -> int:
    return int((case.timeline.starts < until).sum())
