"""The tables of a project, declared once for files, validation, editors and the manual."""

from hydroapp.tables.schema import (
    auctions,
    commitment,
    joint_limits,
    power_system,
    price_chain,
    river,
    short_term,
)
from hydroapp.tables.schema.power_system import CHANGES
from hydroapp.tables.schema.specs import (
    BY_BLOCK,
    MOST_SCENARIOS,
    OUT_OF_RIVER,
    RESERVED_NAMES,
    SCENARIO,
    TIME,
    Column,
    RecordSpec,
    SeriesSpec,
    Spec,
)

__all__ = [
    "BY_BLOCK",
    "CHANGES",
    "MOST_SCENARIOS",
    "OUT_OF_RIVER",
    "RECORDS",
    "RESERVED_NAMES",
    "SCENARIO",
    "SERIES",
    "TABLES",
    "TIME",
    "Column",
    "RecordSpec",
    "SeriesSpec",
    "Spec",
]

_SPECS = [
    spec
    for topic in (river, power_system, joint_limits, price_chain, commitment, short_term, auctions)
    for spec in topic.SPECS
]
RECORDS = {spec.name: spec for spec in _SPECS if isinstance(spec, RecordSpec)}
SERIES = {spec.name: spec for spec in _SPECS if isinstance(spec, SeriesSpec)}
RECORD_OF = {"inflows": "inflow_record", "prices": "price_record"}
"""Where a series' past years are kept once it holds scenarios."""
TABLES: dict[str, Spec] = {**RECORDS, **SERIES}
