"""The parallel scheme for a Dask cluster. A lost member is made again on another worker."""

import contextlib
import uuid
from collections.abc import Sequence
from typing import Any

from distributed import Client, get_worker
from threadpoolctl import threadpool_limits

from hydroapp.base.problems import SolverError
from hydroapp.solver.parallel.scheme import Recipe

_PATIENCE = 30
"""Seconds to wait for the scheduler, and for a first worker."""
_MEMBERS: dict[str, Any] = {}
"""On each of the cluster's workers: the members that live there."""


class DaskScheme:
    def __init__(self, recipe: Recipe, size: int, address: str) -> None:
        self.size, self._recipe = size, recipe
        try:
            self._client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SolverError(f"the cluster at {address} cannot be reached: {error}") from error
        self._keys = [uuid.uuid4().hex for _ in range(size)]
        self._homes: list[str | None] = [None] * size

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        answers: dict[int, Any] = {}
        while waiting := [slot for slot in range(len(arguments)) if slot not in answers]:
            tasks = [self._submit(slot, method, arguments[slot]) for slot in waiting]
            for slot, task in zip(waiting, tasks, strict=True):
                self._homes[slot], answer = self._wait_for(task)
                if self._homes[slot] is not None:
                    answers[slot] = answer
        return [answers[slot] for slot in range(len(arguments))]

    def _submit(self, slot: int, method: str, arguments: tuple[Any, ...]) -> Any:
        home, making = self._homes[slot], None
        if home is None:
            home = self._homes[slot] = min(self._workers(), key=self._homes.count)
            making = self._recipe(slot)
            self._forget([self._keys[slot]])
            self._keys[slot] = uuid.uuid4().hex
        job = _Job(self._keys[slot], making, method, arguments)
        return self._client.submit(job.run, workers=[home], allow_other_workers=True, pure=False)

    def _wait_for(self, task: Any) -> tuple[str | None, Any]:
        while True:
            try:
                return task.result(timeout=_PATIENCE)
            except TimeoutError:
                self._workers()  # a long task is fine, a cluster with nobody left is not

    def _workers(self) -> list[str]:
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE)
        except OSError as error:
            raise SolverError("the cluster has no workers") from error
        return sorted(self._client.nthreads())

    def _forget(self, keys: list[str]) -> None:
        with contextlib.suppress(OSError):
            self._client.run(_forget, keys, on_error="ignore")

    def close(self) -> None:
        self._forget(self._keys)
        self._client.close()


class _Job:
    """Opaque to Dask, which would otherwise search the arguments for tasks."""

    def __init__(self, key: str, making: Any, method: str, arguments: tuple[Any, ...]) -> None:
        self.key, self.making, self.method, self.arguments = key, making, method, arguments

    def run(self) -> tuple[str | None, Any]:
        """The worker's address and the answer; no address if the member is not here."""
        if self.making is not None:
            kind, arguments = self.making
            _MEMBERS[self.key] = kind(*arguments)
            threadpool_limits(1)
        if self.key not in _MEMBERS:
            return None, None
        return get_worker().address, getattr(_MEMBERS[self.key], self.method)(*self.arguments)


def _forget(keys: list[str]) -> None:
    for key in keys:
        _MEMBERS.pop(key, None)
