"""The other plants, the grid and the series that most studies read."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import (
    AREA,
    AREA_BLOCKS,
    LINK_BLOCKS,
    NAME,
    OWNER,
    RENEWABLE_BLOCKS,
    Column,
    RecordSpec,
    SeriesSpec,
)

_LENGTH = units.Quantity({"%": 0.01}, {"h": 1.0})

_THERMAL = (
    Column("name", "Rows that share a name are the steps of one plant's offer.", required=True),
    OWNER,
    AREA,
    Column("min_output", "Output that must run at any price.", units.POWER),
    Column("capacity", "The size of this step.", units.POWER, True),
    Column("cost", "The price at which this step is offered.", units.ENERGY_PRICE, True, True),
)
_OPERATION = (
    Column("plant", "The thermal plant.", required=True, refers_to="thermal"),
    Column("min_when_on", "Its least output while it is on.", units.POWER),
    Column("fixed_cost", "The cost of being on, whatever the output.", units.HOURLY_COST),
    Column("quadratic_cost", "A cost on the square of the output.", units.QUADRATIC_COST),
    Column("start_cost", "The cost of starting.", units.COST),
    Column("stop_cost", "The cost of stopping.", units.COST),
    Column("min_up", "Once started, it stays on this long.", units.DURATION),
    Column("min_down", "Once stopped, it stays off this long.", units.DURATION),
    Column("ramp_up", "How fast its output can rise. Default: at once.", units.RAMP),
    Column("ramp_down", "How fast its output can fall. Default: at once.", units.RAMP),
    Column("initial_output", "Its output before the first stage. Default: off.", units.POWER),
    Column("hours_in_state", "How long it has been on, or off. Default: long.", units.DURATION),
)
_RENEWABLES = (
    NAME,
    OWNER,
    AREA,
    Column("output", "Mean output available. It is free and may be curtailed.", units.POWER),
)
_DEFICIT = (
    Column("depth", "This tier's size, as a share of each area's demand.", units.SHARE, True),
    Column("cost", "The cost of demand left unserved in this tier.", units.ENERGY_PRICE, True),
    Column("area", "Blank: every area that has no tiers of its own.", refers_to="area"),
)
_LINKS = (
    Column("from", "The area that sends.", required=True, refers_to="area"),
    Column("to", "The area that receives.", required=True, refers_to="area"),
    Column("capacity", "The most that can flow in this direction.", units.POWER, True),
    Column("cost", "The cost of sending.", units.ENERGY_PRICE),
    Column("loss", "The share of the flow that is lost, half at each end.", units.SHARE),
    Column("name", "Needed only where another table refers to this link."),
)
_LOSSES = (
    Column("link", "The link, by its name.", required=True, refers_to="links"),
    Column("flow", "Where this tranche ends. The last one runs on.", units.POWER, True),
    Column("loss", "Of each further MW in this tranche. It may never fall.", units.SHARE, True),
)
_BATTERIES = (
    Column("name", "A name that no other battery and no hydro plant has.", required=True),
    OWNER,
    AREA,
    Column("power", "The most that it can deliver.", units.POWER, True),
    Column("energy", "What it delivers from full to empty.", units.STORED_ENERGY, True),
    Column("efficiency", "Delivered, against what charging took. Default: 100 %.", units.SHARE),
    Column("charge_power", "The most that it can take. Default: power.", units.POWER),
    Column("initial_energy", "What it holds at the start. Default: nothing.", units.STORED_ENERGY),
    Column("cost", "Wear, for each MWh delivered.", units.ENERGY_PRICE),
    Column("end_value", "What energy left at the horizon is worth.", units.ENERGY_PRICE),
)
_BLOCKS = (
    NAME,
    Column("duration", "This block's share of each stage's hours.", units.SHARE, True),
    Column("load", "Its load, against the stage's mean. Totals are kept.", units.SHARE, True),
)
_OWNERS = (NAME, Column("colour", "Its colour in every chart, as #RRGGBB."))
_CONTRACTS = (
    NAME,
    Column("owner", "The firm that has sold forward.", required=True, refers_to="owner"),
    Column("volume", "Power sold; negative if bought.", units.POWER, signed=True),
    Column("price", "The contract's price.", units.ENERGY_PRICE, signed=True),
)

_SCENARIOS = (
    NAME,
    Column("probability", "How likely this scenario is. Default: all equally.", units.SHARE),
)

CHANGES = {
    "thermal cost": ("thermal",),
    "capacity": ("hydro", "thermal", "renewables", "batteries"),
    "outage": ("hydro", "thermal", "renewables", "batteries"),
    "demand": ("area",),
    "inflow": ("hydro",),
    "initial filling": ("hydro",),
    "contract volume": ("contracts",),
    "merge owners": ("owner",),
}
"""What a variant can change, and the kinds of thing that each change applies to."""
_VARIANTS = (
    Column("name", "Rows that share a name make one variant.", required=True),
    Column("change", "What this row changes.", required=True, choices=tuple(CHANGES)),
    Column("of", "The plants, areas or owners, with ; between them. Blank: all."),
    Column("level", "Against the project's own: 120 is a fifth more. Or the filling.", units.SHARE),
)

SPECS = (
    RecordSpec("thermal", "Thermal offers", _THERMAL, unique_names=False),
    RecordSpec("thermal_operation", "On and off", _OPERATION, part_of="plant"),
    RecordSpec("renewables", "Renewable plants", _RENEWABLES),
    RecordSpec("blocks", "Load blocks", _BLOCKS, most_rows=200),
    RecordSpec("links", "Links", _LINKS),
    RecordSpec("link_losses", "Loss tranches", _LOSSES, part_of="link"),
    RecordSpec("batteries", "Batteries", _BATTERIES, most_rows=1_000),
    RecordSpec("deficit", "Deficit tiers", _DEFICIT, most_rows=1_000),
    RecordSpec("owners", "Owners", _OWNERS),
    RecordSpec("contracts", "Contracts", _CONTRACTS),
    RecordSpec("scenarios", "Probabilities", _SCENARIOS),
    RecordSpec("variants", "Variants", _VARIANTS, unique_names=False),
    SeriesSpec("demand", "Demand", units.ENERGY, "area"),
    SeriesSpec("inflows", "Inflows", units.WATER, "hydro", scenarios=True, signed=True),
    SeriesSpec("inflow_record", "Record", units.WATER, "hydro", signed=True),
    SeriesSpec("prices", "Prices", units.ENERGY_PRICE, "area", scenarios=True, signed=True),
    SeriesSpec("price_record", "Record", units.ENERGY_PRICE, "area", signed=True),
    SeriesSpec("forward_prices", "Forward curve", units.ENERGY_PRICE, "area", signed=True),
    SeriesSpec("thermal_capacity", "Capacity over time", units.POWER, "thermal", "capacity"),
    SeriesSpec(
        "thermal_cost", "Cost over time", units.ENERGY_PRICE, "thermal", "cost", signed=True
    ),
    SeriesSpec("renewable_output", "Output over time", units.ENERGY, "renewables", "output"),
    SeriesSpec(
        "contract_volume", "Volume over time", units.ENERGY, "contracts", "volume", signed=True
    ),
    SeriesSpec(
        "contract_price",
        "Price over time",
        units.ENERGY_PRICE,
        "contracts",
        "price",
        signed=True,
    ),
    SeriesSpec("thermal_min_output", "Minimum over time", units.POWER, "thermal", "min_output"),
    SeriesSpec("link_capacity", "Capacity over time", units.POWER, "links", "capacity"),
    SeriesSpec("block_duration", "Block lengths", _LENGTH, "blocks", "duration", yearly=True),
    SeriesSpec("block_load", "Block loads", units.SHARE, AREA_BLOCKS, "load", yearly=True),
    SeriesSpec(
        "block_output", "Output by block", units.SHARE, RENEWABLE_BLOCKS, "output", yearly=True
    ),
    SeriesSpec(
        "block_capacity", "Capacity by block", units.SHARE, LINK_BLOCKS, "capacity", yearly=True
    ),
)
