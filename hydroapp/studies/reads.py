"""The words in which a study declares what it reads of a project."""

from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import RECORDS, SERIES, joint_limits, river
from hydroapp.uncertainty.record import inflow_table, record_table

Reads = frozenset[str]
"""Series by name, and the columns of other tables as `table.column`.

A study reads an input if it models it, or says in its own notes what it did with it.
"""


def inputs(*names: str) -> Reads:
    """From the names of whole tables, and of single columns."""
    found = set()
    for name in names:
        table, _, column = name.partition(".")
        if name in SERIES:
            found.add(name)
        else:
            columns = [RECORDS[table].column(column)] if column else RECORDS[table].columns
            found |= {f"{table}.{each.name}" for each in columns}
    return frozenset(found)


def tables_in(reads: Reads) -> set[str]:
    return {name.partition(".")[0] for name in reads}


GAUGES = inputs("level_curves")
"""They turn a measured level into a storage, and no study needs them."""
NETWORK = inputs(*(s.name for s in (*river.SPECS, *joint_limits.SPECS)), "batteries") - GAUGES
BY_THE_HOUR = inputs(
    "hydro.turbine_travel",
    "hydro.spill_travel",
    "waterways.travel",
    "stations.bypass_travel",
    "hydro_units.min_output",
    "hydro_units.start_cost",
    "hydro_units.min_up",
    "hydro_units.min_down",
    "stations.ramp_up",
    "stations.ramp_down",
    "stations.flow_ramp_up",
    "stations.flow_ramp_down",
)
FOR_ONE_MARKET = inputs(
    "stations.bid_group",
    "stations.spins_idle",
    "stations.initial_output",
    "stations.initial_pond",
    "hydro_units.running",
    "hydro_units.hours_in_state",
)
RIVER = NETWORK - BY_THE_HOUR - FOR_ONE_MARKET
"""What a study by stages reads of it."""
OFFERS = inputs(
    "thermal",
    "thermal_capacity",
    "thermal_cost",
    "thermal_min_output",
    "renewables",
    "renewable_output",
)
BLOCKS = inputs("blocks", "block_duration", "block_load", "block_output")
DEMAND = inputs("demand", "deficit")
LINKS = inputs("links", "link_losses", "link_capacity", "block_capacity")
CONTRACTS = inputs("contracts", "contract_volume", "contract_price")
SYSTEM = RIVER | OFFERS | BLOCKS | DEMAND | LINKS | CONTRACTS


def inflows(project: Project, model: str, on_history: bool = False) -> Reads:
    """Under one of the three inflow models."""
    record = inputs(record_table(project))
    if model == "par":  # plain inflows may also say how wet it was just before the start
        return record | (
            frozenset() if get_table(project, "inflows").scenarios else inputs("inflows")
        )
    if model == "fixed":
        return inputs(inflow_table(project))
    if get_table(project, "inflows").scenarios:
        return inputs("inflows", "scenarios") | (record if on_history else frozenset())
    return record


def replayed(project: Project, source: str) -> Reads:
    if source == "scenarios" and get_table(project, "inflows").scenarios:
        return inputs("inflows", "scenarios")
    return frozenset() if source == "none" else inputs(record_table(project))
