"""What the commitment game reads."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import NAME, Column, RecordSpec, SeriesSpec, Spec

SLOPE = units.Quantity({f"{units.MONEY}/MWh/MW": 1.0, f"{units.MONEY}/MWh/GW": 1e-3})

_SCHEDULES = (
    Column("plant", "The thermal plant.", required=True, refers_to="thermal"),
    Column("schedule", "A plant's rows that share this name make one schedule."),
    Column("first_stage", "The first stage on, from 1. Blank: the plant stays off.", units.COUNT),
    Column("last_stage", "The last stage on. Default: the study's last.", units.COUNT),
)
_STATES = (
    NAME,
    Column("probability", "Of the first stage being in it. Blanks share the rest.", units.SHARE),
    Column("intercept", "The demand curve's intercept, against its series.", units.SHARE),
    Column("slope", "The demand curve's slope, against its series.", units.SHARE),
    Column("inflow", "Every plant's inflow, against its series.", units.SHARE),
)
_MOVES = (
    Column("from", "The state in one stage.", required=True, refers_to="lattice_states"),
    Column("to", "The state in the next.", required=True, refers_to="lattice_states"),
    Column("probability", "How likely this move is.", units.SHARE, True),
)

SPECS: tuple[Spec, ...] = (
    SeriesSpec("demand_intercept", "Demand intercept", units.ENERGY_PRICE, "area", scenarios=True),
    SeriesSpec("demand_slope", "Demand slope", SLOPE, "area", scenarios=True),
    RecordSpec("schedules", "Schedules", _SCHEDULES, part_of="plant"),
    RecordSpec("lattice_states", "Lattice states", _STATES, most_rows=1_000),
    RecordSpec("lattice_moves", "Lattice moves", _MOVES, part_of="from"),
)
