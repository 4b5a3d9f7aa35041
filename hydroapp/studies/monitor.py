"""A running study's line to whoever started it."""

from collections.abc import Mapping

from hydroapp.studies.findings import Findings
from hydroapp.tables.table import Table


class Monitor:
    """This one hears nothing and never interrupts. The front ends subclass it."""

    cluster: str | None = None
    """The address of the user's Dask scheduler, if the run is to use one."""
    earlier: Mapping[str, Table] = {}
    """The tables of a run on the same inputs that this one continues."""
    checkpoint_every = float("inf")
    """Seconds."""
    is_watching = False
    """Whether `show` is worth the work of making tables."""

    def say(self, text: str, done: float | None = None) -> None:
        """What the study is doing, and how far along that is, from 0 to 1, if it can tell."""

    def show(self, name: str, table: Table, *, append: bool = False) -> None:
        """A first version of one of the result's tables, or further rows of it."""

    def checkpoint(self, findings: Findings) -> None:
        """What a long run has so far, enough to resume from."""

    def should_stop(self) -> bool:
        """Whether to wrap up now and keep what has been found."""
        return False


class NestedMonitor(Monitor):
    """For a study inside a study, whose tables would be mistaken for the outer one's.

    It is never cut short, since the outer one rests on it.
    """

    def __init__(self, outer: Monitor, purpose: str) -> None:
        self._outer, self._purpose = outer, purpose

    def say(self, text: str, done: float | None = None) -> None:
        self._outer.say(f"{self._purpose}: {text}", done)
