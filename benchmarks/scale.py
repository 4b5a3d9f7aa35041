"""Large cases with default options, growth with the stages, and what a round costs in traffic.

python benchmarks/scale.py [honduras] [brazil-4] [growth] [traffic]
"""

import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from common import OUTSIDE, apart, need_outside, staged
from threadpoolctl import threadpool_limits

import hydroapp
from hydroapp.solver.sddp.batches import LARGEST_BATCH
from hydroapp.solver.sddp.pass_messages import Found, PassOrders
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.stopping_rules import Limits
from hydroapp.solver.sddp.training import Training

TIME_LIMIT = 240
BANDWIDTH = 100e6
"""Bytes a second: gigabit Ethernet."""


def solve(
    source: str | Path, study: str, options: dict[str, Any]
) -> tuple[str, float, dict[str, float]]:
    result = hydroapp.run(hydroapp.load(source), study, **options)
    return result.status, result.seconds, result.figures


def report(source: str | Path, study: str, **options: Any) -> None:
    (status, seconds, figures), memory = apart(solve, source, study, options)
    print(
        f"{Path(source).name}: {status} after {figures['iterations']:.0f} iterations, "
        f"{seconds:.0f} s in all, gap {figures['gap']:.2%}, {memory:.0f} MB"
    )


def growth() -> None:
    for stages in (30, 60, 120):
        options = {"stages": stages, "iterations": 30, "gap": 0, "simulations": 0}
        (_, seconds, _), memory = apart(solve, OUTSIDE / "brazil-4", "least-cost", options)
        print(
            f"{stages} stages: {1000 * seconds / 30 / stages:.1f} ms an iteration and stage, "
            f"{memory:.0f} MB"
        )


def traffic() -> None:
    """Each of n workers does `work`, and is sent the n - 1 others' planes to take in."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        with Training(staged("brazil-4", 1), cluster=cluster.scheduler_address) as training:
            training.train(Limits(0, 0, 100), 0)
        latency = training.seconds / 100
    print(f"A round through Dask on loopback: {1000 * latency:.0f} ms")
    for case, stages in (("brazil-4", 12), ("brazil-4", 120)):
        problem = staged(case, stages)
        worker = PassSolver(problem, Cuts.none(len(problem.initial_state)), [0])
        with threadpool_limits(1):
            for iteration in range(20):
                started = time.perf_counter()
                planes = worker.iterate(PassOrders(iteration, 9, 1e-3, True), []).planes
            work, started = time.perf_counter() - started, time.perf_counter()
            worker.learn([planes] * 10)
        intake, size = (time.perf_counter() - started) / 10, len(pickle.dumps(planes))
        pace = {
            n: n / (work + latency + (n - 1) * intake + n * n * size / BANDWIDTH)
            for n in range(1, 513)
        }
        paying = max(n for n in pace if pace[n] >= n / work / 2) if latency < work else 1
        print(
            f"{case}, {stages} stages: {1000 * work:.0f} ms of work and {size / 1000:.0f} kB a "
            f"worker and round; half the time is overhead at about {paying} workers"
        )
    _traffic_in_batches(latency)


def _traffic_in_batches(latency: float) -> None:
    """At each stage n workers share a batch, and each then takes in all of its planes."""
    problem = staged("brazil-167", 24)
    with Training(problem) as training, threadpool_limits(1):
        training.train(Limits(0, 0, 20), 0)
        worker, orders, found = training.apply(lambda own: own), training.orders, Found()
        started = time.perf_counter()
        for t in range(1, len(problem)):
            worker.explore(t, problem.initial_state, replace(orders, openings=1000), found)
        work, started = time.perf_counter() - started, time.perf_counter()
        worker.learn([found])
        for t in range(1, len(problem)):
            worker.cut(t, problem.initial_state)
        intake, size = time.perf_counter() - started, float(len(pickle.dumps(found)))
    work, intake, size = (each / len(found) for each in (work, intake, size))
    print(f"brazil-167: a state takes {1000 * work:.0f} ms, and its planes {size / 1000:.0f} kB")
    for n in (2, 4, 8, 16, 32, 64):
        batch = max(LARGEST_BATCH, n)
        stage = batch / n * work + latency + batch * (intake + n * size / BANDWIDTH)
        print(f"  {n} workers: {batch * work / stage:.1f} times as fast")


if __name__ == "__main__":
    parts = {
        "honduras": lambda: report("honduras", "stochastic"),
        "brazil-4": lambda: report(OUTSIDE / "brazil-4", "least-cost", time_limit=TIME_LIMIT),
        "growth": growth,
        "traffic": traffic,
    }
    for name in sys.argv[1:] or parts:
        if name != "honduras":
            need_outside()
        parts[name]()
