"""The parallel scheme for a Dask cluster. A lost member is made again on another worker."""

import contextlib
import ctypes
import importlib
import logging
import platform
import threading
import uuid
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, KilledWorker, get_worker
from threadpoolctl import threadpool_limits

from hydroapp.base.about import VERSION
from hydroapp.base.problems import InputError, SolverError
from hydroapp.solver.highs_threads import own_scheduler
from hydroapp.solver.parallel.scheme import Recipe

_PATIENCE = 30
"""Seconds to wait for the scheduler, and for a first worker."""
_LOGS = ("distributed.client", "distributed.batched", "distributed.core")
_MEMBERS: dict[str, Any] = {}
"""On each of the cluster's workers: the members that live there."""


class DaskScheme:
    def __init__(self, recipe: Recipe, size: int, address: str) -> None:
        self._recipe, self._address = recipe, address
        self._submitting = threading.Lock()
        self._levels = {name: logging.getLogger(name).level for name in _LOGS}
        for name in _LOGS:  # what goes wrong is said once, in the error
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            self._restore_logs()
            raise SolverError(f"the cluster at {address} cannot be reached: {error}") from error
        self._keys = list[str]()
        try:
            self.size = size or len(self._workers())
        except SolverError:
            self.close()
            raise
        self._keys = [uuid.uuid4().hex for _ in range(self.size)]
        self._homes: list[str | None] = [None] * self.size

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        return self._guarded(method, dict(enumerate(arguments)))

    def call_one(self, slot: int, method: str, arguments: tuple[Any, ...]) -> Any:
        return self._guarded(method, {slot: arguments})[0]

    def _guarded(self, method: str, arguments: dict[int, tuple[Any, ...]]) -> list[Any]:
        try:
            return self._call(method, arguments)
        except (InputError, SolverError, MemoryError):
            raise
        except KilledWorker as error:
            message = "the cluster's workers died again and again; they may be out of memory"
            raise SolverError(message) from error
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            message = f"the cluster's scheduler at {self._address} was lost, and training with it"
            raise SolverError(message) from error

    def _call(self, method: str, arguments: dict[int, tuple[Any, ...]]) -> list[Any]:
        answers: dict[int, Any] = {}
        while waiting := [slot for slot in arguments if slot not in answers]:
            with self._submitting:
                tasks = [self._submit(slot, method, arguments[slot]) for slot in waiting]
            for slot, task in zip(waiting, tasks, strict=True):
                self._homes[slot], answer = self._wait_for(task)
                if self._homes[slot] is not None:
                    answers[slot] = answer
        return [answers[slot] for slot in arguments]

    def _submit(self, slot: int, method: str, arguments: tuple[Any, ...]) -> Any:
        home, making = self._homes[slot], None
        if home is None:
            home = self._homes[slot] = min(self._workers(), key=self._homes.count)
            self._check_version(home)
            making = self._recipe(slot)
            self._forget([self._keys[slot]])
            self._keys[slot] = uuid.uuid4().hex
        job = _Job(self._keys[slot], making, method, arguments)
        return self._client.submit(job.run, workers=[home], allow_other_workers=True, pure=False)

    def _check_version(self, worker: str) -> None:
        def version() -> str:  # local, so that it is sent whole to a worker with other code
            return str(importlib.import_module("hydroapp").__version__)

        answer = self._client.run(version, workers=[worker], on_error="return").get(worker, VERSION)
        if answer != VERSION and not isinstance(answer, OSError):
            theirs = f"HydroApp {answer}" if isinstance(answer, str) else "no HydroApp that loads"
            raise SolverError(
                f"the worker at {worker} has {theirs}, and this is {VERSION}; install the same "
                "version, on the same Python, on every worker"
            )

    def _restore_logs(self) -> None:
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)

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
        if self._client.status == "running":
            self._forget(self._keys)
        with contextlib.suppress(OSError):
            self._client.close()
        self._restore_logs()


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
            _keep_freed_memory()
        if self.key not in _MEMBERS:
            return None, None
        with own_scheduler():
            return get_worker().address, getattr(_MEMBERS[self.key], self.method)(*self.arguments)


def _keep_freed_memory() -> None:
    """Dask has glibc hand memory back at once, and HiGHS then faults it in again at every solve."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold, libc = -1, -3, ctypes.CDLL(None)
        libc.mallopt(trim_threshold, 64 << 20)  # the most that glibc would choose by itself
        libc.mallopt(mmap_threshold, 32 << 20)


def _forget(keys: list[str]) -> None:
    for key in keys:
        _MEMBERS.pop(key, None)
