"""Limits on a sum of flows, or of outputs."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import NAME, Column, RecordSpec, SeriesSpec, Spec

FLOW_TERMS = {
    "turbined": ("hydro",),
    "spilled": ("hydro",),
    "released": ("hydro",),
    "pumped": ("hydro",),
    "waterway": ("waterways",),
}
POWER_TERMS = {"output": ("hydro", "thermal", "renewables", "batteries"), "link": ("links",)}
TERMS = FLOW_TERMS | POWER_TERMS
"""What a term can measure, and the tables in which its name is looked up."""

_EITHER = units.Quantity(units.POWER.rates | units.FLOW.rates)
_LIMITS = (
    NAME,
    Column("min_flow", "The least that a sum of flows may be.", units.FLOW, signed=True),
    Column("max_flow", "The most that it may be.", units.FLOW, signed=True),
    Column(
        "min_power", "The least that a sum of outputs and links may be.", units.POWER, signed=True
    ),
    Column("max_power", "The most that it may be.", units.POWER, signed=True),
)
_TERMS = (
    Column("limit", "The limit that it counts in.", required=True, refers_to="joint_limits"),
    Column("kind", "What is measured.", required=True, choices=tuple(TERMS)),
    Column("of", "The plant, battery, waterway or link.", required=True),
    Column("factor", "It counts so many times. Default: 1.", units.COUNT, signed=True),
)

SPECS: tuple[Spec, ...] = (
    RecordSpec("joint_limits", "Joint limits", _LIMITS, most_rows=1_000),
    RecordSpec("joint_terms", "Terms", _TERMS, part_of="limit"),
    SeriesSpec("joint_min", "Least over time", _EITHER, "joint_limits", "min_power", signed=True),
    SeriesSpec("joint_max", "Most over time", _EITHER, "joint_limits", "max_power", signed=True),
)
