"""Gaps at national size: on brazil-167, and plant by plant on a NEWAVE deck.

python benchmarks/brazil.py gap [CHECKOUT]      240 s on one core, and a release's beside it
python benchmarks/brazil.py variants            other fillings, months and seeds, two at a time
python benchmarks/brazil.py long                ten minutes on two workers
python benchmarks/brazil.py newave [DEMAND]     10 and 30 minutes; DEMAND 1.1 is a tenth more
python benchmarks/brazil.py spread              the deck's inflow model against its record
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from common import OUTSIDE, need_outside

import hydroapp
from hydroapp.solver.sddp.stopping_rules import Estimate

HERE = Path(__file__).resolve().parents[1]
DECK = OUTSIDE / "newave-2023-10"
_RUN = """
import json, sys
import hydroapp
source, filling, options = json.loads(sys.argv[1])
project = hydroapp.load(source)
if filling is not None:
    hydro = project.table("hydro")
    low, high = hydro["min_storage [hm3]"], hydro["max_storage [hm3]"]
    hydro["initial_storage [hm3]"] = low + filling * (high - low)
    project = project.with_table("hydro", hydro)
result = hydroapp.run(project, "least-cost", **options)
print(json.dumps([result.figures, result.seconds, result.tables["paths"].iloc[:, -1].tolist()]))
"""


def run_in(checkout: Path, filling: float | None = None, **options: Any) -> list[float]:
    """Each path's cost. A fresh process imports the package from its working folder."""
    given = json.dumps([str(OUTSIDE / "brazil-167"), filling, {"time_limit": 240} | options])
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", _RUN, given], cwd=checkout, env=environment
    )
    figures, seconds, costs = json.loads(printed)
    print(f"{checkout.name}, filling {filling}, {options}: {_described(figures, seconds)}")
    return list(costs)


def _described(figures: dict[str, float], seconds: float) -> str:
    names = "lower_bound objective margin gap risk_estimate risk_margin estimated_gap"
    names += " seconds_to_gap iterations mean_price deficit_risk penalty_cost"
    shown = [f"{name} {figures[name]:.5g}" for name in names.split() if name in figures]
    return f"{', '.join(shown)}; {seconds:.0f} s in all"


def gap(release: str | None = None) -> None:
    with ThreadPoolExecutor(2) as threads:
        ours, *others = threads.map(run_in, [HERE, *([Path(release)] if release else [])])
    for theirs in others:
        change = Estimate.of((np.array(ours) - theirs) / np.mean(theirs))
        print(f"On the same paths ours costs {change.mean:+.2%} ± {change.margin:.2%}")


def variants() -> None:
    cases: list[dict[str, Any]] = [
        {"filling": 0.15, "seed": 1},
        {"filling": 0.5, "seed": 2},
        {"seed": 3, "start": "2025-04-01"},
        {"filling": 0.7, "seed": 2, "start": "2025-07-01"},
    ]
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda case: run_in(HERE, table_effort=0, **case), cases))


def long() -> None:
    run_in(HERE, time_limit=600, workers=2)


def newave(demand: str = "1") -> None:
    """The second run trains the first one further."""
    project, peak, is_over = hydroapp.load(DECK), [0], threading.Event()
    loads = project.table("demand")
    loads.iloc[:, 1:] *= float(demand)

    def watch_memory() -> None:
        while not is_over.wait(1):
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            with contextlib.suppress(psutil.NoSuchProcess):
                peak.append(sum(each.memory_info().rss for each in family))

    threading.Thread(target=watch_memory, daemon=True).start()
    options: dict[str, Any] = {"openings": 20, "extra_stages": 0, "workers": 2, "simulations": 100}
    project, result = project.with_table("demand", loads).with_study("imported", **options), None
    for seconds, effort in ((600, 0), (1200, 1)):
        result = hydroapp.run(
            project, "imported", resume=result, time_limit=seconds, table_effort=effort
        )
        print(f"{_described(result.figures, result.seconds)}; {max(peak) / 2**20:.0f} MB together")
        print(result.summary, *result.notes, result.tables["bounds"].tail(), sep="\n", flush=True)
    is_over.set()


def spread() -> None:
    project = hydroapp.load(DECK)
    months = {key: project.studies["imported"][key] for key in ("start", "step", "stages")}
    project = project.with_study("check", kind="inflow-model", **months)
    for seed in range(3):
        ratio = hydroapp.run(project, "check", seed=seed).figures["yearly_spread_ratio"]
        print(f"Seed {seed}: the yearly spread is {ratio:.1%} of the record's")


if __name__ == "__main__":
    need_outside()
    parts: dict[str, Any] = {f.__name__: f for f in (gap, variants, long, newave, spread)}
    parts[sys.argv[1] if sys.argv[1:] else "gap"](*sys.argv[2:])
