"""Everything in a project but its tables, as plain data: `project.toml`, or JSON in a `.hydro`."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.tables.project import Project, get_layout, get_recipes, put_layout, put_recipes
from hydroapp.tables.times import is_timezone

MANIFEST = "project.toml"
FORMAT = 2
SINCE_FORMAT_2 = frozenset(
    """waterways end_curves end_energy end_cuts joint_limits joint_terms joint_min joint_max
    link_losses link_capacity batteries max_turbine max_output max_pump min_flow max_flow withdrawal
    evaporation thermal_min_output block_duration block_load block_output price_record
    forward_prices penstocks level_curves past_bypassed past_flow past_forecasts productivity
    block_capacity
    """.split()  # noqa: SIM905
)
"""Tables that a release of format 1 would pass over. It refuses new columns and options itself."""
TEXTS = ("name", "currency", "source", "description", "timezone")


def describe(project: Project) -> dict[str, Any]:
    blank = Project()
    data: dict[str, Any] = {"format": FORMAT}
    for key in TEXTS:
        if key in ("name", "currency") or getattr(project, key) != getattr(blank, key):
            data[key] = getattr(project, key)
    if project.studies:
        data["study"] = {name: dict(options) for name, options in project.studies.items()}
    if recipes := get_recipes(project):
        data["import"] = dict(recipes)
    if layout := get_layout(project):
        data["layout"] = {name: list(position) for name, position in layout.items()}
    return data


def parse(data: Mapping[str, Any]) -> Project:
    """A project with no tables yet."""
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"the project has format {version}, so it needs a newer HydroApp")
    if version not in range(1, FORMAT + 1):
        raise _fault("format", f"should be {FORMAT}")
    known = ("format", *TEXTS, "study", "layout", "import")
    for key, value in data.items():
        if key not in known:
            raise _fault(key, f"unknown setting{suggest(key, known)}")
        if key in TEXTS and not isinstance(value, str):
            raise _fault(key, "should be text in quotation marks")
    if not is_timezone(data.get("timezone", "UTC")):
        raise _fault(
            "timezone", f"there is no zone '{data['timezone']}'; write one like Europe/Oslo"
        )
    studies, layout = data.get("study", {}), data.get("layout", {})
    for kind in ("study", "import"):
        named = data.get(kind, {})
        if not isinstance(named, dict) or not all(isinstance(s, dict) for s in named.values()):
            raise _fault(kind, f"each needs a table of its own, as in [{kind}.NAME]")
    if not isinstance(layout, dict) or not all(map(_is_position, layout.values())):
        raise _fault("layout", "each plant needs two numbers, x and y")
    project = Project(**{key: data[key] for key in TEXTS if key in data}, studies=studies)
    project = put_recipes(project, data.get("import", {}))
    return put_layout(project, {name: (float(x), float(y)) for name, (x, y) in layout.items()})


def to_json(value: Any) -> Any:
    """For `json.dumps`: a date as `{"date": text}`, which `from_json` turns back."""
    if isinstance(value, date):
        return {"date": value.isoformat()}
    if hasattr(value, "item"):
        return value.item()
    raise InputError(f"{value!r} cannot be stored as an option")


def from_json(value: dict[str, Any]) -> Any:
    if value.keys() == {"date"} and isinstance(text := value["date"], str):
        return (datetime if "T" in text else date).fromisoformat(text)
    return value


def _is_position(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(
        isinstance(v, int | float) and math.isfinite(v) and abs(v) < 1e7 for v in value
    )


def _fault(key: str, message: str) -> InputError:
    return InputError(Problem(message, "project", field=key))
