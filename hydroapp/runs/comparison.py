"""Runs side by side. A comparison has the form of any study's findings, and is shown like them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.problems import WARNING, InputError
from hydroapp.base.units import MONEY, spell
from hydroapp.editing.edits import fresh_name
from hydroapp.editing.variants import apply_variant
from hydroapp.runs.execute import options_of
from hydroapp.runs.market_power import market_power
from hydroapp.runs.staleness import input_differences
from hydroapp.studies.findings import PRICE, Chart, Figure, Findings, Sheet
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.table import Table

_IN_OVERVIEW = ("objective", "lower_bound", "upper_bound", "gap", "mean_price")
_OVERLAYS = (
    Chart("Price", "over_time", ["price"], "step", by="run"),
    Chart("Hydro generation", "over_time", ["hydro_mwh"], "step", by="run"),
    Chart("Storage", "over_time", ["storage_hm3"], by="run"),
    Chart("Spill", "over_time", ["spilled_hm3"], "step", by="run"),
    Chart("Producer surplus", "over_time", ["producer_surplus"], "step", by="run"),
    Chart("Consumer surplus", "over_time", ["consumer_surplus"], "step", by="run"),
)
_UNITS = {
    "price": PRICE,
    "hydro_mwh": "MWh",
    "storage_hm3": "hm3",
    "spilled_hm3": "hm3",
    "producer_surplus": MONEY,
    "consumer_surplus": MONEY,
}

COMPARISON_TABLES = ("figures", "runs", "differences", "bounds", "over_time", "owners", "pivotal")


@dataclass(frozen=True)
class Compared:
    name: str
    inputs: Project
    findings: Findings

    @property
    def options(self) -> Mapping[str, object]:
        return options_of(self.inputs)


def compare(given: Sequence[Compared]) -> Findings:
    """The first run is the reference."""
    runs: list[Compared] = []
    for run in given:
        if run.findings.figures:
            name = fresh_name(run.name, ["figure", "unit", *(other.name for other in runs)])
            runs.append(Compared(name, run.inputs, run.findings))
    if len(runs) < 2:
        raise InputError("a comparison needs at least two runs that have results")
    if len({run.inputs.currency for run in runs}) > 1:
        raise InputError("these runs are in different currencies")
    notes = [
        f"'{run.name}' has no results and is left out." for run in given if not run.findings.figures
    ]
    notes += dict.fromkeys(n for run in runs for n in run.findings.notes if n.startswith(WARNING))
    varied = _varied(runs)
    found = Findings("finished", _sentence(runs), {}, {}, [], notes)
    kinds = {run.options["kind"]: run for run in runs}
    if len(runs) == 2 and kinds.keys() == {"least-cost", "price-maker"}:
        twin, strategic = kinds["least-cost"], kinds["price-maker"]
        found = (
            market_power(twin.findings, strategic.findings, twin.inputs, strategic.inputs) or found
        )
        found.notes[:] = dict.fromkeys([*notes, *found.notes])
    if not found.figures:
        for run in runs[:6]:
            if figure := run.findings.figures.get("objective"):
                label = run.name + f": {figure.label.lower()}" * (len(kinds) > 1)
                found.figures[run.name] = Figure(label, figure.value, figure.unit, True)
        if len(found.figures) == len(runs) == 2 and len(kinds) == 1:
            first, second = found.figures.values()
            change = Figure("Difference", second.value - first.value, first.unit, True)
            found.figures[fresh_name("difference", found.figures)] = change

    if {"method", "scenario"} == set(varied):
        found.sheets["bounds"] = Sheet(
            "Bounds by scenario and method", _bounds(_overview(runs, varied))
        )
    found.sheets["figures"] = Sheet("Figures side by side", _figures(runs))
    found.sheets["runs"] = Sheet("The runs", _overview(runs, varied))
    found.sheets["differences"] = Sheet(
        "Inputs that differ from the first run's", _differences(runs)
    )
    if parts := [_over_time(run) for run in runs if "market" in run.findings.sheets]:
        frame = pd.concat(parts, ignore_index=True)
        units = {name: unit for name, unit in _UNITS.items() if name in frame}
        found.sheets["over_time"] = Sheet("Over time", Table(frame[["run", "time", *units]], units))
        opening = {
            run.name: _initial_storage(run) for run in runs if "hydro" in run.findings.sheets
        }
        found.charts[:0] = [
            replace(chart, opening=opening) if chart.y == ["storage_hm3"] else chart
            for chart in _OVERLAYS
            if chart.y[0] in units
        ]
    return found


def _sentence(runs: list[Compared]) -> str:
    valued = {run.name: f for run in runs if (f := run.findings.figures.get("objective"))}
    if len(valued) < 2 or len({run.options["kind"] for run in runs}) > 1:
        return f"{len(runs)} runs side by side."
    low, high = (pick(valued, key=lambda name: valued[name].value) for pick in (min, max))
    least, most = (valued[name].text(runs[0].inputs.currency) for name in (low, high))
    if least == most:
        return f"{valued[low].label} is {least} in all {len(runs)} runs."
    span = f"from {least} in '{low}' to {most} in '{high}'"
    return f"{valued[low].label} ranges {span}, over {len(runs)} runs."


def _varied(runs: list[Compared]) -> list[str]:
    keys = dict.fromkeys(key for run in runs for key in run.options)
    return [key for key in keys if len({str(run.options.get(key)) for run in runs}) > 1]


def _figures(runs: list[Compared]) -> Table:
    """A row for each figure that means the same in the runs that have it."""
    rows: dict[tuple[str, str], dict[str, float]] = {}
    is_mixed = len({run.options["kind"] for run in runs}) > 1
    for run in runs:
        for name, figure in run.findings.figures.items():
            label = figure.label + f" ({run.options['kind']})" * (
                is_mixed and name.endswith("_bound")
            )
            unit = spell(figure.unit, run.inputs.currency)
            rows.setdefault((label, unit), {})[run.name] = figure.value * (
                100 if unit == "%" else 1
            )
    frame = pd.DataFrame(list(rows.values()), columns=[run.name for run in runs], dtype=float)
    first = runs[0].name
    changes = {f"Difference: {run.name}": frame[run.name] - frame[first] for run in runs[1:]}
    labels = pd.DataFrame(list(rows), columns=["figure", "unit"])
    return Table(pd.concat([labels, frame.add_prefix("Run: "), pd.DataFrame(changes)], axis=1))


def _overview(runs: list[Compared], varied: list[str]) -> Table:
    frame = pd.DataFrame({"run": [run.name for run in runs]})
    for key in varied[:6]:
        frame[key] = [str(run.options.get(key, "")) for run in runs]
    units = {"seconds": "s"}
    for name in _IN_OVERVIEW:
        figures = [run.findings.figures.get(name) for run in runs]
        if known := next(filter(None, figures), None):
            frame[name], units[name] = (
                [float(f.value) if f else np.nan for f in figures],
                known.unit,
            )
    frame["seconds"] = [run.findings.seconds for run in runs]
    frame["status"] = [run.findings.status for run in runs]
    return Table(frame, units)


def _bounds(overview: Table) -> Table:
    """As in Steeger's section 3.6.2: a row a scenario, and each method's bounds, gap and time."""
    frame = pd.DataFrame({"scenario": overview.frame["scenario"].unique()})
    units = {}
    for method, rows in overview.frame.groupby("method", sort=False):
        rows = rows.drop_duplicates("scenario").set_index("scenario")
        for name in ("lower_bound", "upper_bound", "gap", "seconds"):
            column = f"{method}: {name.replace('_', ' ')}"
            frame[column], units[column] = frame["scenario"].map(rows[name]), overview.units[name]
    return Table(frame, units)


def _differences(runs: list[Compared]) -> Table:
    rows = [
        (run.name, d.place, d.ours, d.theirs)
        for run in runs[1:]
        for d in input_differences(runs[0].inputs, run.inputs)
    ]
    return Table(
        pd.DataFrame(rows, columns=["run", "input", "in_the_first", "in_this_run"], dtype="str")
    )


def _over_time(run: Compared) -> pd.DataFrame:
    """Whatever the run has of the quantities that are overlaid."""
    market = run.findings.sheets["market"].table.frame
    load = market.get("demand_mwh", 1.0) + pd.Series(1e-12, market.index)
    totals = market.assign(
        price=market["price"] * load / load.groupby(market["time"]).transform("sum")
    )
    frame = totals.groupby("time")[[name for name in _UNITS if name in market]].sum()
    if sheet := run.findings.sheets.get("hydro"):
        hydro = sheet.table.frame.rename(columns={"generation_mwh": "hydro_mwh"})
        own = [name for name in _UNITS if name in hydro and name not in frame]
        frame = frame.join(hydro.groupby("time")[own].sum())
    return frame.reset_index().assign(run=run.name)


def _initial_storage(run: Compared) -> float:
    """Of the plants that its table lists."""
    project = apply_variant(run.inputs, str(run.options.get("variant", "")) or None)
    start = values_of(
        project, "hydro", "initial_storage", values_of(project, "hydro", "min_storage")
    )
    listed = run.findings.sheets["hydro"].table.frame.get("plant", [])
    return float(start[get_table(project, "hydro").frame["name"].isin(listed)].sum())
