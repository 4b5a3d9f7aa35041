"""Where a run's time went, for one that took longer than its limit."""

import re
import time
from collections import defaultdict
from collections.abc import Mapping

from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.table import Table

GRACE = 3.0
"""Seconds."""
_MOST_PHASES = 4
_NAMES = {"Iteration": "training", "Profit": "the search"}


class Timekeeper(Monitor):
    """Passes everything on, and times each phase by the words that announce it."""

    def __init__(self, outer: Monitor) -> None:
        self._outer, self.cluster = outer, outer.cluster
        self.checkpoint_every, self.is_watching = outer.checkpoint_every, outer.is_watching
        self.earlier: Mapping[str, Table] = outer.earlier
        self._phase, self._phases = "Setting up", defaultdict[str, float](float)
        self._started = self._since = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def say(self, text: str, done: float | None = None) -> None:
        self._enter(re.split(r"[:,]| -?\d", text)[0])
        self._outer.say(text, done)

    def show(self, name: str, table: Table, *, append: bool = False) -> None:
        self._outer.show(name, table, append=append)

    def checkpoint(self, findings: Findings) -> None:
        self._outer.checkpoint(findings)

    def should_stop(self) -> bool:
        return self._outer.should_stop()

    def notes(self, limit: float | None) -> list[str]:
        if limit is None or self.seconds <= limit + GRACE:
            return []
        self._enter("")
        longest = ", ".join(
            f"{_NAMES.get(phase, phase[:1].lower() + phase[1:])} {seconds:.0f} s"
            for phase, seconds in sorted(self._phases.items(), key=lambda p: -p[1])[:_MOST_PHASES]
            if seconds >= 0.5
        )
        return [
            f"The run took {self.seconds:.0f} s, and its time limit is {limit:g} s. The limit ends "
            "the search, after the step under way. Setting up comes before it, and what the search "
            f"found is then finished and checked. Most time went to: {longest}."
        ]

    def _enter(self, phase: str) -> None:
        now = time.perf_counter()
        self._phases[self._phase] += now - self._since
        self._phase, self._since = phase, now
