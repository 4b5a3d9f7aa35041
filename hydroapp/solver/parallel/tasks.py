"""Tasks that hand out jobs as they go, shared among workers as each falls free."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from hydroapp.solver.parallel.scheme import ParallelScheme

SECONDS_A_CALL = 0.25
"""How long a job works before it reports. It has no bearing on the result."""

Result = TypeVar("Result")


class Job(NamedTuple):
    """A call of a member's method. If that is a generator, it says what it does between steps."""

    label: str
    method: str
    arguments: tuple[Any, ...]


Task = Generator[Sequence[Any], list[Any], Result]
"""Yields jobs and other tasks, which may run at once, and is sent their results."""
Watch = Callable[[list[str]], bool]
"""Is told what the workers are doing. True drops jobs that are between steps: they give None."""


class Done(NamedTuple):
    result: Any


class Stepping:
    """A member of a parallel scheme that works on one job at a time."""

    _steps: Generator[str, None, Any] | None = None

    def advance(self, job: Job | None) -> Done | str | None:
        """Start a job, or go on with the one in hand. None if there is none in hand."""
        if job is not None:
            if not isinstance(answer := getattr(self, job.method)(*job.arguments), Generator):
                return Done(answer)
            self._steps = answer
        deadline = time.perf_counter() + SECONDS_A_CALL
        while self._steps is not None:
            try:
                doing = next(self._steps)
            except StopIteration as end:
                self._steps = None
                return Done(end.value)
            if time.perf_counter() >= deadline:
                return doing
        return None


@dataclass(eq=False)
class _Waiting:
    task: Task[Any]
    parent: tuple["_Waiting", int] | None
    results: list[Any] = field(default_factory=list)
    missing: int = 0


def run_task(task: Task[Result], workers: ParallelScheme, watch: Watch) -> Result:
    """The members of `workers` are `Stepping`. Tasks and `watch` run one at a time."""
    result: Result = _Dispatcher(workers, watch).run(task)
    return result


class _Dispatcher:
    def __init__(self, workers: ParallelScheme, watch: Watch) -> None:
        self._workers, self._watch = workers, watch
        self._queue = deque[tuple[Job, _Waiting, int]]()
        self._doing = dict[int, str]()
        self._changed = threading.Condition()
        self._outcome: Done | BaseException | None = None

    def run(self, task: Task[Any]) -> Any:
        self._resume(_Waiting(task, None), None)
        for slot in range(1, self._workers.size):
            threading.Thread(target=self._serve, args=(slot,), daemon=True).start()
        self._serve(0)  # in this thread, since that member may be this process's own
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        assert self._outcome is not None
        return self._outcome.result

    def _serve(self, slot: int) -> None:
        try:
            while taken := self._take():
                job, waiting, index = taken
                result = self._work(slot, job)
                with self._changed:
                    del self._doing[slot]
                    self._deliver(waiting, index, result)
                    self._changed.notify_all()
        except BaseException as error:
            with self._changed:
                self._outcome = self._outcome or error
                self._changed.notify_all()

    def _take(self) -> tuple[Job, _Waiting, int] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._outcome is not None)
            return self._queue.popleft() if self._outcome is None else None

    def _work(self, slot: int, job: Job) -> Any:
        answer: Done | str | None = None
        while not isinstance(answer, Done):
            with self._changed:
                self._doing[slot] = f"{job.label}, {answer}" if answer else job.label
                if self._outcome or (self._watch(sorted(self._doing.values())) and answer):
                    return None
            # With no answer the job is new, or a cluster has lost the worker that had it.
            answer = self._workers.call_one(slot, "advance", (None if answer else job,))
        return answer.result

    def _deliver(self, waiting: _Waiting, index: int, result: Any) -> None:
        waiting.results[index], waiting.missing = result, waiting.missing - 1
        if not waiting.missing and self._outcome is None:
            self._resume(waiting, waiting.results)

    def _resume(self, waiting: _Waiting, results: Any) -> None:
        try:
            while not (parts := waiting.task.send(results)):
                results = []
        except StopIteration as end:
            if waiting.parent is None:
                self._outcome = Done(end.value)
            else:
                self._deliver(*waiting.parent, end.value)
            return
        waiting.results, waiting.missing = [None] * len(parts), len(parts)
        for index, part in enumerate(parts):
            if isinstance(part, Job):
                self._queue.append((part, waiting, index))
            else:
                self._resume(_Waiting(part, (waiting, index)), None)
