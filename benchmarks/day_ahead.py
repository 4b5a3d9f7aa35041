"""Day-ahead bidding: `python benchmarks/day_ahead.py [PART]...`, with the parts in `PARTS`."""

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import day_ahead_rivers as rivers
from common import OUTSIDE, apart

import hydroapp
from hydroapp.editing.variants import apply_variant
from hydroapp.solver.program import load
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.solving import BidSolver
from hydroapp.studies.day_ahead.options import DayAheadOptions

GAP, PATIENCE = 0.001, 40.0
T = TypeVar("T")


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float, str]:
    """The result, the CPU time, and both times as text."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = work(*arguments, **options)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return result, cpu, f"{wall:.2f} s ({cpu:.2f} s of CPU)"


def describe(project: hydroapp.Project, study: str, options: dict[str, Any]) -> str:
    result, _, took = timed(hydroapp.run, project, study, **options)
    figures = result.figures
    return (
        f"{took}, {result.status}, gap {figures['gap']:.3%}, {figures['scenarios']:.0f} scenarios, "
        f"{figures['full_prices']:.0f} prices cut to {figures['prices']:.0f}"
    )


def studies() -> None:
    """The example's studies from start to end, with 25 scenarios and varying heads."""
    for study in ("bids", "bids-high-inflow", "bids-low-inflow"):
        print(f"  {study}: {describe(hydroapp.load('norway'), study, {'time_limit': 60})}")


def whole() -> None:
    """One and the same program, at the converged heads and from cold: our search, and HiGHS."""
    for study in ("bids", "bids-high-inflow", "bids-low-inflow"):
        for later_hours in (3, 1):
            project = hydroapp.load("norway").with_study(study, later_hours=later_hours)
            print(f"  {study}, later periods of {later_hours} h: {_race(project, study)}")


def hard() -> None:
    """The same race in a larger flood, where the relaxation itself is about 0.1 % off."""
    project = hydroapp.load("norway")
    variants = project.table("variants").replace({"level [%]": {200: 300}})
    print(f"  {_race(project.with_table('variants', variants), 'bids-high-inflow')}")


def _race(project: hydroapp.Project, study: str, patience: float = PATIENCE) -> str:
    options = configure(project, study)[1]
    assert isinstance(options, DayAheadOptions)
    case = DayAheadCase.of(apply_variant(project, options.variant), options)
    relaxed = BidSolver(case, None, GAP, options.iterations, lambda: False).relax_heads()
    assert relaxed is not None
    model, deadline = relaxed[0], time.perf_counter() + patience

    def ours() -> float:
        search = model.search(lambda: time.perf_counter() > deadline)
        search.relax()
        search.close(GAP)
        return search.gap

    def plain() -> float:
        highs = load(model.program, relaxed=False)
        highs.setOptionValue("mip_rel_gap", GAP)
        highs.setOptionValue("time_limit", patience)
        highs.run()
        return highs.getInfo().mip_gap

    (our_gap, our_cpu, our_time), (its_gap, its_cpu, its_time) = timed(ours), timed(plain)
    return (
        f"{model.program.integer.sum():,} binaries; ours {our_time} to {our_gap:.3%}; "
        f"HiGHS {its_time} to {its_gap:.3%}; {its_cpu / our_cpu:.1f} times by CPU"
    )


def hundred() -> None:
    """100 scenarios from start to end, each in a process of its own; and the race on them."""
    for steps in ({}, {"step": "15min", "stages": 4 * 168}):
        project = hydroapp.load("norway").with_study("bids", scenarios=100, **steps)
        text, memory = apart(describe, project, "bids", {})
        print(f"  {steps.get('step', 'hour')}: {text}, {memory:,.0f} MB", flush=True)
    print(f"  15min: {_race(project, 'bids', 6 * PATIENCE)}")


def limits() -> None:
    """Time limits that are too short, with 100 scenarios."""
    project = hydroapp.load("norway")
    for seconds in (0.1, 5, 10):
        result, _, took = timed(hydroapp.run, project, "bids", scenarios=100, time_limit=seconds)
        broken = len(hydroapp.check_bids(project, "bids", result.tables["bid_matrix"]))
        print(
            f"  {seconds} s: {took}, {result.status}, gap {result.figures['gap']:.3%}, "
            f"{broken} rules broken"
        )


def skelleftealven() -> None:
    """15 plants with travel times of up to two days, for a week; and HiGHS on the same program."""
    project = rivers.skelleftealven("2023-03-06")
    print(f"  {describe(project, 'bids', {'time_limit': 120})}")
    print(f"  {_race(project, 'bids')}")


def fornebu() -> None:
    """A SHOP case, converted and bid with its own cuts."""
    project, _, took = timed(hydroapp.load, OUTSIDE / "shop-fornebu" / "a_case_with_commands.yaml")
    print(f"  converted in {took}; bid in {describe(project, 'imported', {})}")


PARTS = (studies, whole, hard, hundred, limits, skelleftealven, fornebu)

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(f"{part.__name__}: {part.__doc__}", flush=True)
            if part in (skelleftealven, fornebu) and not OUTSIDE.is_dir():
                print("  Skipped: ../shared/outside is absent.")
            else:
                part()
