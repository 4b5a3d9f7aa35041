"""The parallel scheme for one machine."""

from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import threadpool_limits

from hydroapp.base.problems import SolverError
from hydroapp.solver.parallel.scheme import Recipe
from hydroapp.solver.processes import spawn


class LocalScheme:
    """One member inline, and a process for each further one."""

    def __init__(self, recipe: Recipe, size: int) -> None:
        self.size = size
        self._others = [spawn(_serve) for _ in range(size - 1)]
        try:
            self._own = _make(*recipe(0))
            for slot, (_, pipe) in enumerate(self._others, start=1):
                pipe.send(recipe(slot))
        except BaseException:
            self.close()
            raise

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        return self._call(method, dict(enumerate(arguments)))

    def call_one(self, slot: int, method: str, arguments: tuple[Any, ...]) -> Any:
        return self._call(method, {slot: arguments})[0]

    def _call(self, method: str, arguments: dict[int, tuple[Any, ...]]) -> list[Any]:
        others = {slot: self._others[slot - 1][1] for slot in arguments if slot}
        try:
            for slot, pipe in others.items():
                pipe.send((method, arguments[slot]))
            answers = [getattr(self._own, method)(*arguments[0])] if 0 in arguments else []
            answers += [pipe.recv() for pipe in others.values()]
        except (EOFError, ConnectionError) as error:
            message = "a worker process ended unexpectedly; it may have run out of memory"
            raise SolverError(message) from error
        for answer in answers:
            if isinstance(answer, Exception):
                raise answer
        return answers

    def close(self) -> None:
        for process, pipe in self._others:
            process.kill()
            process.join()
            pipe.close()
        self._others = []


def _make(kind: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return kind(*arguments)


def _serve(pipe: Connection) -> None:
    member = _make(*pipe.recv())
    threadpool_limits(1)
    while True:
        method, arguments = pipe.recv()
        try:
            answer = getattr(member, method)(*arguments)
        except Exception as error:
            answer = error
        pipe.send(answer)
