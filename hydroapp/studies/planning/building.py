"""Every stage's program, built here or, if that would take long, on all the workers."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from hydroapp.solver.parallel.start import start_workers
from hydroapp.solver.program import Program
from hydroapp.studies.monitor import Monitor

_WORTH_WORKERS = 6.0
"""Seconds of building. A worker takes about two to start."""
_STAGES_A_CALL = 3


@dataclass(frozen=True)
class _Builder:
    program: Callable[[int], Program]

    def build(self, stages: range) -> list[Program]:
        return list(map(self.program, stages))


def build_stages(
    program: Callable[[int], Program], stages: int, monitor: Monitor, workers: int
) -> list[Program]:
    built, pace = list[Program](), 0.0

    def say() -> None:
        monitor.say(f"Building the stages: {len(built)} of {stages}", len(built) / stages)

    # The first stage also resolves what they all share, so the second sets the pace.
    while len(built) < stages and (workers == 1 or pace * (stages - len(built)) < _WORTH_WORKERS):
        say()
        started = time.perf_counter()
        built.append(program(len(built)))
        pace = time.perf_counter() - started if len(built) == 2 else 0.0
    if len(built) == stages:
        return built
    with closing(start_workers(lambda _: (_Builder, (program,)), workers, monitor.cluster)) as team:
        while left := range(len(built), stages):
            say()
            each = min(_STAGES_A_CALL, -(-len(left) // team.size))
            shares = [(left[slot * each :][:each],) for slot in range(team.size)]
            built += [one for share in team.call("build", shares) for one in share]
    return built
