"""Time to the same lower bound on brazil-4: against the textbook loop, Cobre, and a second worker.

python benchmarks/sddp.py [textbook] [cobre] [workers]

Cobre runs in the Python that COBRE_PYTHON names, or in this one: `pip install cobre-python`.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile

import numpy as np
import textbook
from common import OUTSIDE, need_outside, staged
from threadpoolctl import threadpool_limits

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stopping import Estimate, Limits
from hydroapp.solver.sddp.training import Training

SEEDS = (0, 1, 2)
TEXTBOOK_ITERATIONS = {12: 250, 60: 150}
PATHS = 400
COBRE = """
import json, sys, cobre.run
print(json.dumps(cobre.run.run(sys.argv[1], output_dir=sys.argv[1] + "/out", threads=1)))
"""


def reach(problem: StagedProblem, bound: float, workers: int = 1) -> float:
    """The median over the seeds of the seconds to reach a bound."""
    seconds = []
    for seed in SEEDS:
        with Training(problem, seed, workers) as training:
            training.train(Limits(0, 0), 0, lambda progress: progress.bound >= bound)
            seconds.append(training.seconds)
    return statistics.median(seconds)


def simulated(problem: StagedProblem, cuts: Cuts) -> Floats:
    """On the same paths for every policy."""
    with Training(problem, cuts=cuts) as training:
        return training.simulate(PATHS).costs


def against_textbook() -> None:
    """Equal bounds need not mean equal policies, so ours is also judged at a tenth of the time."""
    for stages, iterations in TEXTBOOK_ITERATIONS.items():
        problem = staged("brazil-4", stages)
        bound, slow, their_cuts = textbook.train(problem, iterations)
        fast, theirs = reach(problem, bound), simulated(problem, their_cuts)
        print(
            f"{stages} stages, to {bound:.5g}: textbook {slow:.1f} s, ours {fast:.1f} s, "
            f"{slow / fast:.1f} times faster"
        )
        for name, seconds in (("at that bound", fast), ("after a tenth of its time", slow / 10)):
            with Training(problem) as training:
                training.train(Limits(0, 0, seconds=seconds), 0)
                ours = simulated(problem, training.policy())
            change = Estimate.of((ours - theirs) / np.mean(theirs))
            print(f"  simulated cost {name}: {change.mean:+.2%} ± {change.margin:.2%}")


def against_cobre() -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = shutil.copytree(
            OUTSIDE / "cobre-brazil-4", f"{folder}/case", copy_function=shutil.copyfile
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
    fast = reach(staged("brazil-4", 12), bound)
    print(
        f"12 stages, to {bound:.5g}: Cobre {slow:.1f} s, ours {fast:.1f} s, "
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


if __name__ == "__main__":
    need_outside()
    parts = {"textbook": against_textbook, "cobre": against_cobre, "workers": with_two_workers}
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
