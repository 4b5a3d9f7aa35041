"""A new project that can already run, and the options that a new study starts with."""

from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.endings import REPEATING, sensible_end
from hydroapp.studies.planning.options import FREE_CORES, TrainingOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon, Step

PLACEHOLDER = "The plants and series are made-up placeholders. Replace them with your own."
_FIRST = "Water values"
_PRODUCTIVITY, _MAX_TURBINE = 0.5, 100
_OFFERS = {"Coal": (200, 40), "Gas": (120, 75), "Diesel": (150, 160)}
"""MW, and cost."""
_WAVES = {"demand": (380, 50), "inflows": (45, -30)}
"""The mean, and the departure from it in the first stage."""


def new_project(
    name: str, currency: str, timezone: str, start: date, step: Step, stages: int
) -> Project:
    horizon = Horizon.of(datetime(start.year, start.month, start.day), step, stages, timezone)
    wave = np.cos(2 * np.pi * np.arange(stages) / min(stages, horizon.seasons_a_year))
    storage = float(f"{horizon.hours.sum() * 0.05:.2g}")
    tables: dict[str, dict[str, Any]] = {
        "hydro": {
            "name": ["Lake"],
            "owner": ["Our firm"],
            "max_storage [hm3]": [storage],
            "initial_storage [hm3]": [storage / 2],
            "productivity [kWh/m3]": [_PRODUCTIVITY],
            "max_turbine [m3/s]": [_MAX_TURBINE],
        },
        "thermal": {
            "name": list(_OFFERS),
            "capacity [MW]": [capacity for capacity, _ in _OFFERS.values()],
            f"cost [{currency}/MWh]": [cost for _, cost in _OFFERS.values()],
        },
        "deficit": {"depth [%]": [100], f"cost [{currency}/MWh]": [1000]},
        "demand": {"time": horizon.starts, "System [MW]": np.round(_wave("demand", wave))},
        "inflows": {"time": horizon.starts, "Lake [m3/s]": np.round(_wave("inflows", wave))},
    }
    if not (has_a_year := stages >= horizon.stages_a_year):
        tables["hydro"][f"end_value [{currency}/hm3]"] = [75 * 500]  # what it saves in gas
    project = Project(name=name, currency=currency, timezone=timezone, source=PLACEHOLDER)
    for table, columns in tables.items():
        project = project.with_table(table, pd.DataFrame(columns))
    study = {"kind": "least-cost", "start": start, "step": step, "stages": stages} | FREE_CORES
    return project.with_study(_FIRST, **study | (REPEATING if has_a_year else {}))


def true_source(project: Project) -> str:
    """The source of its data. Of a new project's placeholders, it names those that are left."""
    if project.source != PLACEHOLDER:
        return project.source
    hydro, thermal = (get_table(project, name).frame for name in ("hydro", "thermal"))
    is_made_up = (hydro["productivity"] == _PRODUCTIVITY) & (hydro["max_turbine"] == _MAX_TURBINE)
    left = hydro["name"][is_made_up & (hydro["name"] == "Lake")].tolist()
    offers = zip(thermal["name"], thermal["capacity"], thermal["cost"], strict=True)
    left += [name for name, *offer in offers if tuple(offer) == _OFFERS.get(name)]
    for name, (mean, swing) in _WAVES.items():
        table = get_table(project, name)
        columns = (table.numbers(column) for column in table.value_columns if len(table))
        if any(
            v[0] == mean + swing and (abs(v.round() - mean) <= abs(swing)).all() for v in columns
        ):
            left.append(f"the {name}")
    return f"Still made-up placeholders: {', '.join(left)}." if left else ""


def _wave(table: str, shape: Floats) -> Floats:
    mean, swing = _WAVES[table]
    return mean + swing * shape


def empty_project(
    name: str, currency: str, timezone: str, start: date, step: Step, stages: int
) -> Project:
    """With a study for a producer that has a record of inflows and of prices."""
    project = Project(name=name, currency=currency, timezone=timezone)
    study = {"kind": "price-taker", "start": start, "step": step, "stages": stages} | FREE_CORES
    study["inflow_model"] = "par" if STEP_HOURS[step] >= 24 else "independent"
    return project.with_study(_FIRST, **study | sensible_end(project, study))


def new_study(project: Project, kind: str) -> dict[str, Any]:
    """Over the horizon of the project's first study, or else from the start of its demand."""
    fields = KINDS[kind].options.model_fields
    first = next(iter(project.studies.values()), {})
    options = {
        "kind": kind,
        "start": date(date.today().year + 1, 1, 1),
        "step": "month",
        "stages": 12,
    }
    if len(times := get_table(project, "demand").frame["time"].dropna()):
        options["start"] = times.min().tz_convert(project.timezone).date()
    if (scenarios := get_table(project, "inflows").scenarios) and "scenario" in fields:
        options["scenario"] = scenarios[0]
    shared = ("start", "step", "stages", "stage_hours", "inflow_model", "scenario")
    options |= {key: first[key] for key in shared if key in first and key in fields}
    if kind == "market-equilibrium":  # with no price maker it would only repeat least cost
        options["owners"] = sorted(set(get_table(project, "hydro").texts("owner")) - {""})
    options |= KINDS[kind].usual
    if issubclass(KINDS[kind].options, TrainingOptions):
        options |= FREE_CORES
    return options | sensible_end(project, options) if "cyclic" in fields else options
