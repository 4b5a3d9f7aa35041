"""The tables of a project, declared once for files, validation, editors and the manual."""

from dataclasses import dataclass

from hydroapp.system import units
from hydroapp.system.units import Quantity

TIME = "time"
SCENARIO = "scenario"
MOST_SCENARIOS = 2_000
OUT_OF_RIVER = "-"
"""In `spill_to`: the spill leaves the river, although the turbined water goes on."""


@dataclass(frozen=True)
class Column:
    name: str
    help: str
    quantity: Quantity | None = None
    """None for text."""
    required: bool = False
    signed: bool = False
    """Whether a negative value makes sense."""
    refers_to: str | None = None
    """What a text names: `owner`, `area`, or the table whose rows it picks from."""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class RecordSpec:
    """A table with a row for each thing."""

    name: str
    title: str
    columns: tuple[Column, ...]
    unique_names: bool = True
    most_rows: int = 20_000

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


@dataclass(frozen=True)
class SeriesSpec:
    """A table with a row for each time and a column for each thing."""

    name: str
    title: str
    quantity: Quantity
    columns_of: str
    """What the columns are named after: `area`, or a table."""
    overrides: str | None = None
    """The column of that table whose value holds wherever this series gives none."""
    scenarios: bool = False
    signed: bool = False
    yearly: bool = False
    """Whether the last twelve months given repeat in every other year."""


Spec = RecordSpec | SeriesSpec

_NAME = Column("name", "A name that no other row has.", required=True)
_OWNER = Column("owner", "The firm that owns it.", refers_to="owner")
_AREA = Column("area", "Where it feeds in. Leave blank if there is one area.", refers_to="area")

_HYDRO = (
    _NAME,
    _OWNER,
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
    _OWNER,
    _AREA,
    Column("min_output", "Output that must run at any price.", units.POWER),
    Column("capacity", "The size of this step.", units.POWER, True),
    Column("cost", "The price at which this step is offered.", units.ENERGY_PRICE, True, True),
)
_CURVES = (
    Column("plant", "The hydro plant.", required=True, refers_to="hydro"),
    Column("flow", "Turbine flow at this point.", units.FLOW, True),
    Column("power", "Power at that flow. The slope may never rise.", units.POWER, True),
)
_RENEWABLES = (
    _NAME,
    _OWNER,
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
    _NAME,
    Column("duration", "This block's share of each stage's hours.", units.SHARE, True),
    Column("load", "Its load, against the stage's mean. Totals are kept.", units.SHARE, True),
)
_OWNERS = (_NAME, Column("colour", "Its colour in every chart, as #RRGGBB."))
_CONTRACTS = (
    _NAME,
    Column("owner", "The firm that has sold forward.", required=True, refers_to="owner"),
    Column("volume", "Power sold; negative if bought.", units.POWER, signed=True),
    Column("price", "The contract's price.", units.ENERGY_PRICE, signed=True),
)

_SCENARIOS = (
    _NAME,
    Column("probability", "How likely this inflow scenario is. Default: all equally.", units.SHARE),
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

RECORDS = {
    spec.name: spec
    for spec in (
        RecordSpec("hydro", "Hydro plants", _HYDRO, most_rows=5_000),
        RecordSpec("turbine_curves", "Turbine curves", _CURVES),
        RecordSpec("thermal", "Thermal offers", _THERMAL, unique_names=False),
        RecordSpec("renewables", "Renewable plants", _RENEWABLES),
        RecordSpec("blocks", "Load blocks", _BLOCKS, most_rows=200),
        RecordSpec("links", "Links", _LINKS),
        RecordSpec("deficit", "Deficit tiers", _DEFICIT, most_rows=100),
        RecordSpec("owners", "Owners", _OWNERS),
        RecordSpec("contracts", "Contracts", _CONTRACTS),
        RecordSpec("scenarios", "Probabilities", _SCENARIOS),
        RecordSpec("variants", "Variants", _VARIANTS, unique_names=False),
    )
}
SERIES = {
    spec.name: spec
    for spec in (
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
        SeriesSpec(
            "min_release", "Seasonal release", units.WATER, "hydro", "min_release", yearly=True
        ),
        SeriesSpec(
            "min_storage", "Seasonal floor", units.VOLUME, "hydro", "min_storage", yearly=True
        ),
        SeriesSpec(
            "max_storage", "Seasonal ceiling", units.VOLUME, "hydro", "max_storage", yearly=True
        ),
    )
}
TABLES: dict[str, Spec] = {**RECORDS, **SERIES}
