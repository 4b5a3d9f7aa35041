"""What day-ahead bidding reads."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import NAME, Column, RecordSpec, SeriesSpec, Spec

_HEAD = units.Quantity({"m": 1.0, "ft": 0.3048})
_MINUTES = units.Quantity({"min": 1.0, "h": 60.0})
_PLANT = Column("plant", "The hydro plant.", required=True, refers_to="hydro")

_UNITS = (
    NAME,
    _PLANT,
    Column(
        "kind",
        "A pump lifts water into its plant from the plant below. Default: turbine.",
        choices=("turbine", "pump"),
    ),
    Column("min_output", "The least while it runs. Default: its curve's first point.", units.POWER),
    Column("capacity", "The most. Default: its curve's last point.", units.POWER),
    Column("start_cost", "The cost of one start.", units.COST),
    Column("running", "Whether it runs when the study starts. Default: no.", choices=("yes", "no")),
)
_CURVES = (
    Column("unit", "Units with no curve share their plant's.", None, True, refers_to="hydro_units"),
    Column("flow", "Flow at this point. The first is the least while it runs.", units.FLOW, True),
    Column("power", "Power at that flow and the rated head; what a pump takes.", units.POWER, True),
)
_STATIONS = (
    _PLANT,
    Column("bid_group", "Plants with the same group are bid together. Default: on its own."),
    Column("rated_head", "The head at which its curves hold. Default: the highest.", _HEAD),
    Column("min_bypass", "The least flow past the turbines. A soft limit.", units.FLOW),
    Column("max_bypass", "The most that the gate can pass. Default: min_bypass.", units.FLOW),
    Column("bypass_to", "Where the bypass goes. Default: with the spill.", refers_to="hydro"),
    Column("bypass_travel", "Travel time of the bypass. Default: the spill's.", units.DURATION),
)
_HEADS = (
    _PLANT,
    Column("storage", "Storage at this point.", units.VOLUME, True),
    Column("head", "The head at that storage. Power is in proportion to it.", _HEAD, True),
)
_EXCHANGE = (
    Column("name", "The exchange. Blank cells in its row take Nord Pool's rules.", required=True),
    Column("min_price", "The lowest price allowed.", units.ENERGY_PRICE, signed=True),
    Column("max_price", "The highest price allowed.", units.ENERGY_PRICE, signed=True),
    Column("tick", "Prices are multiples of this.", units.ENERGY_PRICE),
    Column("lot", "Volumes are multiples of this.", units.POWER),
    Column("most_prices", "The most price columns in a matrix.", units.COUNT),
    Column("shortest_period", "The shortest period that can be bid.", _MINUTES),
    Column("longest_period", "The longest period that can be bid.", _MINUTES),
    Column(
        "limit_prices",
        "Whether a curve must reach the lowest and the highest price.",
        choices=("required", "optional"),
    ),
    Column("sales", "The sign of a sale in exported files.", choices=("negative", "positive")),
    Column("auction_id", "A pattern that may hold {date}, {eve}, {area} and {group}."),
    Column("portfolio", "A pattern, like auction_id."),
    Column("area_code", "A pattern, like auction_id."),
    Column("contract_id", "A pattern that may also hold {period}, {period:2} and {time}."),
)

ACTUAL = ("actual_prices", "actual_inflows")
"""Read only to value a bid."""
SPECS: tuple[Spec, ...] = (
    RecordSpec("hydro_units", "Units", _UNITS, most_rows=2_000, part_of="plant"),
    RecordSpec("unit_curves", "Curves", _CURVES, part_of="unit"),
    SeriesSpec("unit_capacity", "Outages", units.POWER, "hydro_units", "capacity"),
    RecordSpec("stations", "Stations", _STATIONS, part_of="plant"),
    RecordSpec("head_curves", "Heads", _HEADS, part_of="plant"),
    SeriesSpec("price_forecast", "Prices", units.ENERGY_PRICE, "area", scenarios=True, signed=True),
    SeriesSpec("inflow_forecast", "Inflows", units.WATER, "hydro", scenarios=True, signed=True),
    SeriesSpec("committed_load", "Committed", units.ENERGY, "hydro", signed=True),
    SeriesSpec("past_turbined", "Turbined", units.WATER, "hydro"),
    SeriesSpec("past_spilled", "Spilled", units.WATER, "hydro"),
    SeriesSpec("actual_prices", "Actual prices", units.ENERGY_PRICE, "area", signed=True),
    SeriesSpec("actual_inflows", "Actual inflows", units.WATER, "hydro", signed=True),
    RecordSpec("exchange", "Exchange", _EXCHANGE, most_rows=100),
)
