"""A back-test: bid, clear and deliver, day after day, with only what was known each morning.

Tomorrow's bid needs today's sales and the state in which today began, but not today's delivery. So
each step bids for one day while it delivers the day before, and those tasks can run side by side.
"""

import time
from collections.abc import Callable

from hydroapp.solver.parallel.cores import free_cores
from hydroapp.solver.parallel.scheme import ParallelScheme
from hydroapp.solver.parallel.start import start_workers
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.day_ahead.backtest.foresight import Foresight
from hydroapp.studies.day_ahead.backtest.mornings import Mornings
from hydroapp.studies.day_ahead.backtest.report import StrategyRecord, report
from hydroapp.studies.day_ahead.backtest.trading import (
    STUDY,
    WATER_VALUE,
    DayBid,
    DayDelivery,
    DayTask,
    Trader,
)
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.end_cuts import END_CUTS, SOURCE_CUTS
from hydroapp.studies.findings import Figure, Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project

_MOST_WORKERS = 3
"""One for the study's bid, and one for each way's delivery."""
_WORTH_WORKERS = 30.0
"""Seconds of work left, from which it pays to start processes that nobody asked for."""


def solve(project: Project, options: DayAheadOptions, monitor: Monitor) -> Findings:
    earlier = dict(monitor.earlier)
    if SOURCE_CUTS in earlier:  # each day has a stage of its own
        earlier.pop(END_CUTS, None)
    mornings = Mornings(project, options, earlier)
    chains = _trade(mornings, monitor)
    if not (inflows := [delivery.inflows for delivery in chains[STUDY].deliveries]):
        summary = "The back-test was stopped before its first day was finished."
        return Findings(Stop.USER.value, summary, {"days": Figure("Days", 0)}, {}, [])
    monitor.say("Planning with perfect foresight", len(inflows) / (options.backtest_days + 1))
    return report(mornings, chains, Foresight.of(mornings, inflows, monitor.should_stop))


def _trade(mornings: Mornings, monitor: Monitor) -> dict[str, StrategyRecord]:
    count, asked = mornings.options.backtest_days, mornings.options.workers
    chains = {way: StrategyRecord([], []) for way in (STUDY, WATER_VALUE)}
    started, free = time.perf_counter(), asked or free_cores()
    parallel = _start(mornings, monitor, free if asked or monitor.cluster else 1)
    try:
        for day in range(count + 1):
            left = (time.perf_counter() - started) / max(day, 1) * (count - day)
            if parallel.size == 1 < free and left > _WORTH_WORKERS:
                parallel = _start(mornings, monitor, free)
            if day < count:
                monitor.say(f"Day {day + 1} of {count}: {mornings.date(day)}", day / (count + 1))
            tasks = _tasks(mornings, chains, day, day < count and not monitor.should_stop())
            for task, done in _work(parallel, tasks):
                if isinstance(done, DayBid):
                    chains[task.way].bids.append(done)
                elif isinstance(done, DayDelivery):
                    chains[task.way].deliveries.append(done)
            if any(len(chain.bids) <= day for chain in chains.values()):
                break
    finally:
        parallel.close()
    return chains


def _start(mornings: Mornings, monitor: Monitor, size: int) -> ParallelScheme:
    def recipe(slot: int) -> tuple[Callable[..., Trader], tuple[object, ...]]:
        is_here = slot == 0 and monitor.cluster is None
        return Trader, (mornings, monitor.should_stop) if is_here else (mornings,)

    return start_workers(recipe, min(size, _MOST_WORKERS), monitor.cluster)


def _tasks(
    mornings: Mornings, chains: dict[str, StrategyRecord], day: int, may_bid: bool
) -> list[DayTask]:
    """The study's bid comes first, if there is one to make."""
    bids, deliveries = [], []
    for way, chain in chains.items():
        state = chain.deliveries[-1].state if chain.deliveries else mornings.first_state
        bids.append(DayTask(way, day, state, load=chain.bids[-1].load if day else None))
        if day:
            deliveries.append(DayTask(way, day - 1, state, chain.bids[-1].matrices))
    return bids * may_bid + deliveries


def _work(parallel: ParallelScheme, tasks: list[DayTask]) -> list[tuple[DayTask, object]]:
    """The first task is the longest, so it has a worker to itself if there is another."""
    if not tasks:
        return []
    others = min(parallel.size, len(tasks)) - 1
    shares = [tasks[:1], *(tasks[1 + n :: others] for n in range(others))] if others else [tasks]
    answers = parallel.call("work", [(share,) for share in shares])
    return [pair for both in zip(shares, answers, strict=True) for pair in zip(*both, strict=True)]
