"""The river: its nodes, what carries water between them, and what water left is worth."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import (
    AREA,
    NAME,
    OUT_OF_RIVER,
    OWNER,
    Column,
    RecordSpec,
    SeriesSpec,
    Spec,
)

NODE_KINDS = ("plant", "reservoir", "intake", "junction")

_HEAD = units.Quantity({"m": 1.0, "ft": 0.3048})
_LOSS_FACTOR = units.Quantity({"s2/m5": units.HM3_PER_M3S_HOUR**-2})
"""To metres for the square of a flow in hm3 an hour."""
_FLOW_RAMP = units.Quantity({"m3/s/h": units.HM3_PER_M3S_HOUR})
_SURFACE = units.Quantity({"km2": 1.0, "ha": 0.01})
_DEPTH = units.Quantity({"mm/day": 1e-3 / 24})
"""To metres an hour, which on a km2 are hm3 an hour."""
_DEPTHS = units.Quantity(_DEPTH.rates, {"mm": 1e-3})

_HYDRO = (
    NAME,
    OWNER,
    AREA,
    Column("min_storage", "The lowest storage. 0 for run-of-river.", units.VOLUME),
    Column("max_storage", "The highest storage. 0 for run-of-river.", units.VOLUME),
    Column("initial_storage", "Storage at the start. Default: min_storage.", units.VOLUME),
    Column(
        "productivity",
        "Energy from a unit of turbined water; negative for a pump.",
        units.PRODUCTIVITY,
        required=True,
        signed=True,
        plants_only=True,
    ),
    Column(
        "max_turbine", "The most that the turbines can take.", units.FLOW, True, plants_only=True
    ),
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
    Column("min_release", "The least that must leave it. A soft limit.", units.FLOW),
    Column("end_storage", "The least storage at the horizon. A soft limit.", units.VOLUME),
    Column("end_value", "What water left at the horizon is worth.", units.WATER_PRICE),
    Column(
        "kind",
        "Only a plant has a turbine. A reservoir stores water, an intake spills what its "
        "waterways cannot take, and a junction passes all of it on. Default: plant.",
        choices=NODE_KINDS,
    ),
    Column("draws_from", "The reservoir that feeds it, if that is another row.", refers_to="hydro"),
    Column("max_output", "The generators' limit, at any head.", units.POWER, plants_only=True),
    Column("turbine_cost", "The cost of generating.", units.ENERGY_PRICE, plants_only=True),
    Column("max_spill", "The most that the spillway takes. A soft limit. 0: none.", units.FLOW),
    Column("spill_penalty", "The cost of spill beyond max_spill.", units.WATER_PRICE),
    Column("pond", "With no storage: the water that it can hold back within a day.", units.VOLUME),
    Column("max_pump", "The most that it can pump back up.", units.FLOW, plants_only=True),
    Column(
        "pump_energy", "What lifting a unit of water takes.", units.PRODUCTIVITY, plants_only=True
    ),
    Column(
        "pump_from",
        f"Where its pumps take their water. Default: turbine_to. '{OUT_OF_RIVER}' for the sea.",
        refers_to="hydro",
        plants_only=True,
    ),
    Column("withdrawal", "Taken out of the river here, if there is the water.", units.FLOW),
    Column("evaporation", "From its surface, net of rain.", _DEPTH, signed=True),
    Column("surface_full", "The water's surface at max_storage.", _SURFACE),
    Column(
        "surface_empty",
        "The surface at min_storage. Default: 0.",
        _SURFACE,
    ),
)
_WATERWAYS = (
    Column("name", "A canal, tunnel, gate, bypass or reach of river.", required=True),
    Column("from", "Where it takes its water.", required=True, refers_to="hydro"),
    Column("to", "Where it leads. Blank: out of the river.", refers_to="hydro"),
    Column("min_flow", "The least in every hour. A soft limit.", units.FLOW),
    Column("max_flow", "The most. Default: no limit.", units.FLOW),
    Column("travel", "Its travel time.", units.DURATION),
    Column("cost", "The cost of passing water through it.", units.WATER_PRICE),
    Column("min_penalty", "The cost of falling short of min_flow.", units.WATER_PRICE),
    Column("max_penalty", "If given, max_flow may be passed at this cost.", units.WATER_PRICE),
)
_END_CURVES = (
    Column("plant", "The reservoir.", required=True, refers_to="hydro"),
    Column("storage", "Where this stretch ends.", units.VOLUME, True),
    Column("value", "Of each further hm3 up to there. It may never rise.", units.WATER_PRICE, True),
)
_END_ENERGY = (
    Column("energy", "Where this stretch of stored energy ends.", units.STORED_ENERGY, True),
    Column(
        "value", "Of each further MWh up to there. It may never rise.", units.ENERGY_PRICE, True
    ),
)
_END_CUTS = (
    Column("cut", "Rows that share this make one cut. The lowest cut is the value.", required=True),
    Column("plant", "The reservoir.", required=True, refers_to="hydro"),
    Column("slope", "What one more hm3 there is worth.", units.WATER_PRICE, True, True),
    Column("storage", "The storage at which the cut has its value. Default: 0.", units.VOLUME),
    Column("value", "The cut's value. Give it on any one of its rows.", units.COST, signed=True),
)
_CURVES = (
    Column("plant", "The hydro plant.", required=True, refers_to="hydro"),
    Column("flow", "Turbine flow at this point.", units.FLOW, True),
    Column("power", "Power at that flow. The slope may never rise.", units.POWER, True),
)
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
    Column("min_up", "Once started, it runs for this long.", units.DURATION),
    Column("min_down", "Once stopped, it stands for this long.", units.DURATION),
    Column("hours_in_state", "How long it has run, or stood. Default: long.", units.DURATION),
    Column("penstock", "The penstock that feeds it.", refers_to="penstocks"),
)
_PENSTOCKS = (
    Column("name", "One that no unit names is a tunnel for the whole plant.", required=True),
    _PLANT,
    Column("loss_factor", "The head lost is this times the flow squared.", _LOSS_FACTOR, True),
)
_UNIT_CURVES = (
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
    Column(
        "spins_idle",
        "Whether it can spin at 0 MW, and so offer spinning reserve. Default: no.",
        choices=("yes", "no"),
    ),
    Column("ramp_up", "How fast its output may rise. Default: at once.", units.RAMP),
    Column("ramp_down", "How fast its output may fall. Default: at once.", units.RAMP),
    Column("flow_ramp_up", "How fast its turbine flow may rise. Default: at once.", _FLOW_RAMP),
    Column("flow_ramp_down", "How fast its turbine flow may fall. Default: at once.", _FLOW_RAMP),
    Column("initial_output", "Just before the study starts, to ramp from.", units.POWER),
    Column("initial_pond", "The water in its pond at the start. Default: half.", units.VOLUME),
)
_LEVELS = (
    Column("plant", "The reservoir.", required=True, refers_to="hydro"),
    Column("storage", "Storage at this point.", units.VOLUME, True),
    Column("level", "What its gauge reads at that storage.", _HEAD, True, signed=True),
)
_HEADS = (
    _PLANT,
    Column("storage", "Storage at this point.", units.VOLUME, True),
    Column("head", "The head at that storage. Power is in proportion to it.", _HEAD, True),
)

SPECS: tuple[Spec, ...] = (
    RecordSpec("hydro", "Hydro plants", _HYDRO, most_rows=5_000),
    RecordSpec("turbine_curves", "Turbine curves", _CURVES, part_of="plant"),
    RecordSpec("waterways", "Waterways", _WATERWAYS, most_rows=5_000, part_of="from"),
    RecordSpec("hydro_units", "Units", _UNITS, most_rows=2_000, part_of="plant"),
    RecordSpec("unit_curves", "Curves", _UNIT_CURVES, part_of="unit"),
    SeriesSpec("unit_capacity", "Outages", units.POWER, "hydro_units", "capacity"),
    RecordSpec("stations", "Stations", _STATIONS, part_of="plant"),
    RecordSpec("head_curves", "Heads", _HEADS, part_of="plant"),
    RecordSpec("penstocks", "Penstocks", _PENSTOCKS, most_rows=2_000, part_of="plant"),
    RecordSpec("level_curves", "Levels", _LEVELS, part_of="plant"),
    RecordSpec("end_curves", "By reservoir", _END_CURVES, part_of="plant"),
    RecordSpec("end_energy", "By stored energy", _END_ENERGY, most_rows=1_000),
    RecordSpec("end_cuts", "By cuts", _END_CUTS, most_rows=200_000, part_of="plant"),
    SeriesSpec("min_release", "Seasonal release", units.WATER, "hydro", "min_release", yearly=True),
    SeriesSpec("min_storage", "Seasonal floor", units.VOLUME, "hydro", "min_storage", yearly=True),
    SeriesSpec(
        "max_storage", "Seasonal ceiling", units.VOLUME, "hydro", "max_storage", yearly=True
    ),
    SeriesSpec("max_turbine", "Turbine flow over time", units.FLOW, "hydro", "max_turbine"),
    SeriesSpec("max_output", "Output limit over time", units.POWER, "hydro", "max_output"),
    SeriesSpec(
        "productivity", "Productivity over time", units.PRODUCTIVITY, "hydro", "productivity"
    ),
    SeriesSpec("max_pump", "Pump flow over time", units.FLOW, "hydro", "max_pump"),
    SeriesSpec(
        "min_flow", "Seasonal least flow", units.WATER, "waterways", "min_flow", yearly=True
    ),
    SeriesSpec("max_flow", "Most flow over time", units.FLOW, "waterways", "max_flow"),
    SeriesSpec("withdrawal", "Withdrawals", units.WATER, "hydro", "withdrawal", yearly=True),
    SeriesSpec(
        "evaporation", "Evaporation", _DEPTHS, "hydro", "evaporation", signed=True, yearly=True
    ),
)
