"""The plants, the grid and the series that most studies read."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import NAME, OUT_OF_RIVER, OWNER, Column, RecordSpec, SeriesSpec

_AREA = Column("area", "Where it feeds in. Leave blank if there is one area.", refers_to="area")

_HYDRO = (
    NAME,
    OWNER,
    _AREA,
    Column("min_storage", "The lowest storage. 0 for run-of-river.", units.VOLUME),
    Column("max_storage", "The highest storage. 0 for run-of-river.", units.VOLUME),
    Column("initial_storage", "Storage at the start. Default: min_storage.", units.VOLUME),
    Column(
        "productivity",
        "Energy from a unit of turbined water; negative for a pump.",
        units.PRODUCTIVITY,
        required=True,
        signed=True,
    ),
    Column("max_turbine", "The most that the turbines can take.", units.FLOW, True),
    Column("turbine_to", "The plant that receives the turbined water.", refers_to="hydro"),
    Column(
        "spill_to",
        f"The plant that receives the spill. Default: turbine_to. '{OUT_OF_RIVER}' for none.",
        refers_to="hydro",
    ),
    Column("turbine_travel", "Travel time of the turbined water.", units.DURATION),
    Column("spill_travel", "Travel time of the spill. Default: turbine_travel.", units.DURATION),
    Column("spill_cost", "The cost of spilling.", units.WATER_PRICE),
    Column("current_inflow", "The first stage's inflow, if known.", units.FLOW, signed=True),
    Column("min_release", "The least to turbine or spill. A soft limit.", units.FLOW),
    Column("end_storage", "The least storage at the horizon. A soft limit.", units.VOLUME),
    Column("end_value", "What water left at the horizon is worth.", units.WATER_PRICE),
)
_THERMAL = (
    Column("name", "Rows that share a name are the steps of one plant's offer.", required=True),
    OWNER,
    _AREA,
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
_CURVES = (
    Column("plant", "The hydro plant.", required=True, refers_to="hydro"),
    Column("flow", "Turbine flow at this point.", units.FLOW, True),
    Column("power", "Power at that flow. The slope may never rise.", units.POWER, True),
)
_RENEWABLES = (
    NAME,
    OWNER,
    _AREA,
    Column("output", "Mean output available. It is free and may be curtailed.", units.POWER),
)
_DEFICIT = (
    Column("depth", "This tier's size, as a share of each area's demand.", units.SHARE, True),
    Column("cost", "The cost of demand left unserved in this tier.", units.ENERGY_PRICE, True),
)
_LINKS = (
    Column("from", "The area that sends.", required=True, refers_to="area"),
    Column("to", "The area that receives.", required=True, refers_to="area"),
    Column("capacity", "The most that can flow in this direction.", units.POWER, True),
    Column("cost", "The cost of sending.", units.ENERGY_PRICE),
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
    "capacity": ("hydro", "thermal", "renewables"),
    "outage": ("hydro", "thermal", "renewables"),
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
    RecordSpec("hydro", "Hydro plants", _HYDRO, most_rows=5_000),
    RecordSpec("turbine_curves", "Turbine curves", _CURVES, part_of="plant"),
    RecordSpec("thermal", "Thermal offers", _THERMAL, unique_names=False),
    RecordSpec("thermal_operation", "On and off", _OPERATION, part_of="plant"),
    RecordSpec("renewables", "Renewable plants", _RENEWABLES),
    RecordSpec("blocks", "Load blocks", _BLOCKS, most_rows=200),
    RecordSpec("links", "Links", _LINKS),
    RecordSpec("deficit", "Deficit tiers", _DEFICIT, most_rows=100),
    RecordSpec("owners", "Owners", _OWNERS),
    RecordSpec("contracts", "Contracts", _CONTRACTS),
    RecordSpec("scenarios", "Probabilities", _SCENARIOS),
    RecordSpec("variants", "Variants", _VARIANTS, unique_names=False),
    SeriesSpec("demand", "Demand", units.ENERGY, "area"),
    SeriesSpec("inflows", "Inflows", units.WATER, "hydro", scenarios=True, signed=True),
    SeriesSpec("inflow_record", "Record", units.WATER, "hydro", signed=True),
    SeriesSpec("prices", "Prices", units.ENERGY_PRICE, "area", scenarios=True, signed=True),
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
    SeriesSpec("min_release", "Seasonal release", units.WATER, "hydro", "min_release", yearly=True),
    SeriesSpec("min_storage", "Seasonal floor", units.VOLUME, "hydro", "min_storage", yearly=True),
    SeriesSpec(
        "max_storage", "Seasonal ceiling", units.VOLUME, "hydro", "max_storage", yearly=True
    ),
)
