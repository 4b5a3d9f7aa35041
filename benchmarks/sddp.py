"""Time to the same lower bound against the textbook loop, Cobre, and a second worker.

python benchmarks/sddp.py [textbook] [cobre] [cobre-167] [workers] [workers-167]

Cobre runs in the Python that COBRE_PYTHON names, or in this one: `pip install cobre-python`.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import textbook
from common import OUTSIDE, need_outside, staged
from threadpoolctl import threadpool_limits

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.pass_messages import SamplingRule
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.simulation import SIMULATE, Simulator
from hydroapp.solver.sddp.stopping_rules import Estimate, Limits
from hydroapp.solver.sddp.training import Training, TrainingProgress

SEEDS = (0, 1, 2)
TEXTBOOK_ITERATIONS = {12: 250, 60: 150}
PATHS = 400
COBRE = """
import json, sys, cobre.run
print(json.dumps(cobre.run.run(sys.argv[1], output_dir=sys.argv[1] + "/out", threads=1)))
"""


def _has_reached(bound: float, progress: TrainingProgress) -> bool:
    return progress.bound >= bound


def reach(
    problem: StagedProblem, bound: float, workers: int = 1, cluster: str | None = None
) -> float:
    """The median over the seeds of the seconds to reach a bound."""
    seconds = []
    for seed in SEEDS:
        with Training(problem, seed, workers, cluster) as training:
            training.train(Limits(0, 0), 0, partial(_has_reached, bound))
            seconds.append(training.seconds)
    return statistics.median(seconds)


def simulated(training: Training) -> Floats:
    """As a run would, and on the same paths for every policy."""
    training.settle()
    training.regularise(PATHS)
    paths = Simulator(training.problem, training.workers, seed=0)
    return paths.paths(
        [SIMULATE], PATHS, SamplingRule(regularisation=training.regularisation)
    ).costs


def against_textbook() -> None:
    """Equal bounds need not mean equal policies, so they are simulated too."""
    for stages, iterations in TEXTBOOK_ITERATIONS.items():
        problem, seconds, changes = staged("brazil-4", stages), [], []
        bound, slow, their_cuts = textbook.train(problem, iterations)
        with Training(problem, cuts=their_cuts) as training:
            theirs = simulated(training)
        for seed in SEEDS:
            with Training(problem, seed) as training:
                training.train(Limits(0, 0), 0, partial(_has_reached, bound))
                seconds.append(training.seconds)
                changes.append((simulated(training) - theirs) / np.mean(theirs))
        fast, change = statistics.median(seconds), Estimate.of(np.mean(changes, axis=0))
        by_seed = ", ".join(f"{each.mean():+.2%}" for each in changes)
        print(
            f"{stages} stages, to {bound:.5g}: textbook {slow:.1f} s, ours {fast:.1f} s, "
            f"{slow / fast:.1f} times faster; simulated cost {change.mean:+.2%} ± "
            f"{change.margin:.2%}, by seed {by_seed}"
        )


def _as_cobre_has_it(case: str, stages: int) -> StagedProblem:
    """Cobre has one route a plant, so its case may come with plants to match."""
    with tempfile.TemporaryDirectory() as folder:
        own = shutil.copytree(OUTSIDE / case, Path(folder, case), copy_function=shutil.copyfile)
        if (plants := OUTSIDE / f"cobre-{case}" / "hydro-for-hydroapp.csv").exists():
            shutil.copyfile(plants, own / "hydro.csv")
        return staged(own, stages)


def against_cobre(name: str, stages: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = shutil.copytree(
            OUTSIDE / f"cobre-{name}", f"{folder}/case", copy_function=shutil.copyfile
        )
        python = os.environ.get("COBRE_PYTHON", sys.executable)
        done = subprocess.run(
            [python, "-c", COBRE, case], capture_output=True, text=True, check=False
        )
    if done.returncode:
        print(f"Cobre skipped: {done.stderr.splitlines()[-1]}")
        return
    result = json.loads(done.stdout)
    bound, slow = result["lower_bound"] * 730, result["total_time_ms"] / 1000
    fast = reach(_as_cobre_has_it(name, stages), bound)
    print(
        f"{name}, to {bound:.5g}: Cobre {slow:.1f} s, ours {fast:.1f} s, "
        f"{slow / fast:.1f} times faster"
    )


def with_two_workers() -> None:
    for stages, iterations in ((12, 150), (60, 60)):
        problem, paces = staged("brazil-4", stages), []
        for workers in (2, 1):
            with Training(problem, len(SEEDS), workers) as training:
                training.train(Limits(0, 0, iterations), 0)
                paces.append(training.seconds)
        one, two = (reach(problem, training.bound, workers) for workers in (1, 2))
        print(
            f"{stages} stages, to {training.bound:.5g}: one worker {one:.1f} s, two {two:.1f} s, "
            f"{one / two:.2f} times faster; for {iterations} iterations, "
            f"{paces[1] / paces[0]:.2f} times"
        )


def with_two_workers_in_batches(iterations: int = 160) -> None:
    """The bound moves only after a batch, so times are compared for the same iterations."""
    from distributed import LocalCluster

    problem = staged("brazil-167", 24)

    def train(name: str, workers: int, cluster: str | None = None) -> float:
        with Training(problem, 0, workers, cluster) as training:
            training.train(Limits(0, 0, iterations), 0)
            pace = training.solves() / training.seconds
        print(f"{name}: {training.seconds:.1f} s to {training.bound:.5g}, {pace:.0f} solves/s")
        return training.seconds

    one, two = train("One worker", 1), train("Two processes", 2)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster:
        on_dask = train("Two on Dask", 2, cluster.scheduler_address)
    print(f"Two are {one / two:.2f} times faster as processes, and {one / on_dask:.2f} on Dask")


if __name__ == "__main__":
    need_outside()
    parts: dict[str, Callable[[], None]] = {
        "textbook": against_textbook,
        "cobre": partial(against_cobre, "brazil-4", 12),
        "cobre-167": partial(against_cobre, "brazil-167", 24),
        "workers": with_two_workers,
        "workers-167": with_two_workers_in_batches,
    }
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
