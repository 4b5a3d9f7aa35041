"""The on/off schedules that each thermal plant can choose from: entered, or generated."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError, Problem, raise_errors
from hydroapp.editing.edits import fresh_name
from hydroapp.grid.offers import Offers
from hydroapp.grid.thermal_units import ThermalUnit
from hydroapp.tables.project import Project, get_table, values_of

USUAL_SCHEDULES = 500
MOST_SCHEDULES = 5_000
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class ScheduledPlant:
    """A player's thermal plant."""

    name: str
    owner: str
    operation: ThermalUnit
    available: Flags
    """By stage: whether its capacity lets it be on."""
    schedules: Flags
    """[schedule, stage]."""
    labels: list[str]
    max_switches: int | None
    """The limit on starts and stops, if that left out schedules that would be allowed."""

    @classmethod
    def of(
        cls,
        name: str,
        offers: Offers,
        operation: ThermalUnit,
        entered: dict[str, Flags],
        hours: Floats,
        max_switches: int | None,
    ) -> "ScheduledPlant":
        """`offers` are its own steps."""
        capacity, must_run = offers.capacity.sum(axis=1), offers.must_run.any(axis=1)
        available = must_run | ((capacity > 0) & (capacity >= operation.min_when_on - _SLACK))
        limit = None
        if entered:
            candidates = list(entered.items())
        elif must_run.any() or not available.any() or not _has_a_choice(operation):
            candidates = [("", available)]
        else:
            schedules, limit = generate(name, operation, hours, max_switches)
            if not available.all():
                schedules = np.array([_around(on, available, operation, hours) for on in schedules])
            candidates = [("", on) for on in schedules]
        distinct: dict[bytes, tuple[str, Flags]] = {}
        for label, wanted in candidates:
            on = (wanted | must_run) & available
            distinct.setdefault(on.tobytes(), (label, on))
        labels: dict[str, None] = {}
        for label, on in distinct.values():
            is_as_entered = label and (on == entered[label]).all()
            labels[fresh_name(label if is_as_entered else describe(on), labels)] = None
        schedules = np.array([on for _, on in distinct.values()])
        return cls(name, offers.owners[0], operation, available, schedules, list(labels), limit)

    def commitment_costs(self, hours: Floats) -> Floats:
        """[schedule, stage]: of being on, starting and stopping."""
        on, operation = self.schedules, self.operation
        change = np.diff(on.astype(int), prepend=int(operation.initial_output > 0))
        switching = operation.start_cost * (change > 0) + operation.stop_cost * (change < 0)
        return operation.fixed_cost * hours * on + switching


def entered_schedules(project: Project, stages: int) -> dict[str, dict[str, Flags]]:
    """By plant and name. A row with no name is a schedule of its own."""
    table = get_table(project, "schedules")
    firsts, lasts = (
        values_of(project, "schedules", f"{end}_stage", np.nan) for end in ("first", "last")
    )
    raise_errors(_faults(table.texts("plant"), firsts, lasts))
    numbers = np.arange(1, stages + 1)
    entered: dict[str, dict[str, Flags]] = {}
    for plant, name, first, last in zip(
        table.texts("plant"), table.texts("schedule"), firsts, lasts, strict=True
    ):
        on, own = (numbers >= first) & ~(numbers > last), entered.setdefault(plant, {})
        name = name or describe(on)
        own[name] = own.get(name, on) | on
    return entered


def generate(
    name: str, operation: ThermalUnit, hours: Floats, max_switches: int | None
) -> tuple[Flags, int | None]:
    """Every schedule that keeps the minimum up and down times, the longest on first.

    Also gives the limit on starts and stops, if it left any out.
    """
    begins, was_on = np.cumsum(hours) - hours, operation.initial_output > 0

    def one_more(switches: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        is_on = was_on ^ (len(switches) % 2)
        since = begins[switches[-1]] if switches else -operation.hours_in_state
        wait = operation.min_up if is_on else operation.min_down
        first = int(begins.searchsorted(since + wait - _SLACK))
        first = max(first, switches[-1] + 1) if switches else first
        return ((*switches, stage) for stage in range(first, len(hours)))

    found: list[tuple[int, ...]] = [()]
    latest = found[:]
    for allowed in count():
        latest = list(islice((more for s in latest for more in one_more(s)), MOST_SCHEDULES))
        size = len(found) + len(latest)
        is_enough = max_switches is None and allowed and size > USUAL_SCHEDULES
        if not latest or allowed == max_switches or is_enough:
            break
        if size > MOST_SCHEDULES:
            message = (
                f"'{name}' would have more than {MOST_SCHEDULES:,} schedules; allow fewer starts "
                "and stops, lengthen its minimum up and down times, or enter its schedules"
            )
            raise InputError(Problem(message, field="max_switches"))
        found += latest

    flips = np.zeros((len(found), len(hours)), dtype=bool)
    for row, switches in zip(flips, found, strict=True):
        row[list(switches)] = True
    schedules = np.logical_xor.accumulate(flips, axis=1) ^ was_on
    return schedules[np.argsort(-schedules.sum(axis=1), kind="stable")], allowed if latest else None


def keeps_minimum_times(on: Flags, operation: ThermalUnit, hours: Floats) -> bool:
    """The last spell may go on beyond the horizon."""
    switches = np.flatnonzero(np.diff(on, prepend=operation.initial_output > 0))
    spells = np.diff((np.cumsum(hours) - hours)[switches], prepend=-operation.hours_in_state)
    least = np.where(on[switches], operation.min_down, operation.min_up)
    return bool((spells >= least - _SLACK).all())


def spells(on: Flags) -> list[tuple[int, int]]:
    """The first and last stage of each spell on, counted from 1."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], on, [False]]))).tolist()
    return [(start + 1, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def describe(on: Flags) -> str:
    """Such as `On 1–2, 5`."""
    if on.all() or not on.any():
        return "Always on" if on.any() else "Off"
    return "On " + ", ".join(f"{a}–{b}" if b > a else f"{a}" for a, b in spells(on))


def _around(wanted: Flags, available: Flags, operation: ThermalUnit, hours: Floats) -> Flags:
    """A schedule cut by outages, with starts put off or dropped to keep the minimum times."""
    edges, on = np.r_[0, np.cumsum(hours)], np.zeros(len(hours), dtype=bool)
    was_on = operation.initial_output > 0
    stopped = 0.0 if was_on else -operation.hours_in_state
    for first, last in spells(wanted & available):
        start, goes_on = first - 1, was_on and first == 1
        if not goes_on:
            start = max(start, int(edges.searchsorted(stopped + operation.min_down - _SLACK)))
        if start < last and (
            goes_on or last == len(hours) or edges[last] - edges[start] >= operation.min_up - _SLACK
        ):
            on[start:last], stopped = True, edges[last]
    return on


def _has_a_choice(operation: ThermalUnit) -> bool:
    """A plant that can idle for nothing is simply left on."""
    return any(
        (operation.min_when_on, operation.fixed_cost, operation.start_cost, operation.min_down)
    )


def _faults(plants: list[str], firsts: Floats, lasts: Floats) -> Iterator[Problem]:
    whole = "must be a whole number, from 1"
    for field, rows, message in (
        ("first_stage", (firsts < 1) | (firsts % 1 > 0), whole),
        ("last_stage", (lasts < 1) | (lasts % 1 > 0), whole),
        ("last_stage", lasts < firsts, "is before first_stage"),
        ("first_stage", np.isnan(firsts) & ~np.isnan(lasts), "is needed with a last_stage"),
    ):
        for row in np.flatnonzero(rows)[:5].tolist():
            yield Problem(message, "schedules", row + 1, field, plants[row])
