"""The inflow record, and a scenario for each sample year."""

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.folder import below
from hydroapp.files.systems.jade.rows import JadeRow, key
from hydroapp.files.systems.jade.topology import Topology
from hydroapp.files.systems.jade.weeks import WEEKS, Weekly, label, overlap, series, span, week_of
from hydroapp.files.systems.reader import counted, listed
from hydroapp.tables.schema import SCENARIO

_CHEAP = 1_000_000
"""Values. Scenarios that would hold more are laid over the run's weeks only."""


def convert_inflows(case: JadeCase, river: Topology) -> dict[str, float]:
    """Returns the first week's inflows, unless the scenarios already have them."""
    years = case.run.sample_years
    sample = range(week_of(years[0], 1), week_of(years[-1] + 1, 1))
    names, weekly = _read(case, river, sample)
    record = np.column_stack([weekly.numbers(2 + n, signed=True) for n in range(len(names))])
    case.put_series("inflow_record", "m3/s", zip(names, record.T, strict=True), weekly.weeks)
    case.account.read.append(
        f"Inflows at {counted(len(names), 'place')}, from {span(weekly.weeks)}, as the record. "
        + (
            f"Each week takes the inflow that its week number had in {years[0]}."
            if len(years) == 1
            else f"Each week draws, on its own, from its week number in {years[0]} to {years[-1]}."
        )
    )
    by_year = _adjusted(case, record, weekly.weeks, names)[weekly.during(sample)]
    by_year = by_year.reshape(len(years), WEEKS, len(names))

    weeks = case.weeks if by_year[:, 0].size * len(case.weeks) <= _CHEAP else case.run.horizon
    case.reserve(by_year[:, 0].size * len(weeks))
    case.covered = overlap(case.covered, weeks)
    values = by_year[:, np.array(weeks) % WEEKS].reshape(-1, len(names))
    frame = pd.DataFrame(values, columns=[f"{name} [m3/s]" for name in names])
    times = pd.concat([series(weeks, "", ())] * len(years), ignore_index=True)
    times.insert(0, SCENARIO, np.repeat([str(year) for year in years], len(weeks)))
    case.project = case.project.with_table("inflows", pd.concat([times, frame], axis=1))

    fed = {*names, *(arc.target for arc in (*river.stations, *river.arcs))}
    if dry := [node for node in river.nodes.values() if node not in fed]:
        case.account.simplified.append(
            f"No water reaches {listed(dry)}: inflows.csv has no such column, and nothing leads "
            "there. Is the name misspelt?"
        )
    return _first_week(case, dict(zip(names, record.T, strict=True)), weekly.weeks, by_year)


def dependent_inflow_adjustment(record: Floats, seasons: np.ndarray, length: int) -> Floats:
    """DIA: weeks drawn on their own get the variance that `length` weeks in a row have together.

    `record` is [week, place]. A week's anomaly becomes that of the total from it onwards, over
    the root of `length`. Negative flows are cut off, and each season is scaled back to its mean.
    """

    def seasonal(values: Floats) -> Floats:
        means = np.array([values[seasons == season].mean(axis=0) for season in range(WEEKS)])
        return means[seasons]

    mean = seasonal(record)
    totals = np.sum([np.roll(record, -ahead, axis=0) for ahead in range(length)], axis=0)
    flows = np.maximum(mean + (totals - seasonal(totals)) / np.sqrt(length), 0)
    level = seasonal(flows)
    return np.divide(flows * mean, level, out=mean.copy(), where=level > 0)


def _read(case: JadeCase, river: Topology, sample: range) -> tuple[list[str], Weekly]:
    header, *rows = case.folder.rows("inflows.csv")
    if key(header.text(0)) not in ("CATCHMENT", "YEAR") or len(header.cells) < 3:
        raise header.fault("the header should start with CATCHMENT, and name a place in column 3")
    places = range(2, len(header.cells))
    names = [header.one_of(column, river.nodes, "lake or junction") for column in places]
    header = JadeRow(header.file, header.line, ["YEAR", "WEEK", *header.cells[2:]], header.decimal)
    dated = [row for row in rows if key(row.text(0)) not in ("INFLOW_REGION", "YEAR")]
    return names, Weekly.of(header, below(header, dated), sample)


def _adjusted(case: JadeCase, record: Floats, weeks: range, names: list[str]) -> Floats:
    option = case.run.get("Inflow correlation length")
    length = max(option.integer(1, most=WEEKS - 1), 1) if option else 1
    negative = np.array(names)[(record < 0).any(axis=0)]
    if length > 1:
        case.account.read.append(
            f"The scenarios have the dependent inflow adjustment (DIA) over {length} weeks. The "
            "record does not."
        )
    elif len(negative):
        case.account.read.append(
            f"As in JADE, negative inflows at {listed(negative)} are 0 in the scenarios, and the "
            "other years are lowered to keep that week's mean."
        )
    else:
        return record
    adjusted = dependent_inflow_adjustment(record, np.array(weeks) % WEEKS, length)
    return np.where((length > 1) | (record < 0).any(axis=0), adjusted, record)


def _first_week(
    case: JadeCase, record: dict[str, Floats], weeks: range, by_year: Floats
) -> dict[str, float]:
    first = case.run.horizon.start
    if first not in weeks:
        case.account.simplified.append(
            f"The record does not have {label(first)}, so the first week is like the others."
        )
        return {}
    known = {name: float(flows[first - weeks.start]) for name, flows in record.items()}
    if (by_year[:, first % WEEKS] == list(known.values())).all():
        return {}
    case.account.read.append(
        f"The first week has the inflows recorded in {label(first)}, as current_inflow: JADE's "
        "first_week_known. Clear that column to draw it too, or if you move the study's start."
    )
    if len(case.run.horizon) > WEEKS:
        case.account.simplified.append(
            "Only the first week is known. JADE gives the same inflows to that week of later years."
        )
    return known
