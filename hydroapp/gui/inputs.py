"""The input pages: which tables each one holds, and which of them a project uses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from types import ModuleType

from hydroapp.base.problems import Problem
from hydroapp.gui.text import tr
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.findings import column_label
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.tables.schema import (
    RECORDS,
    TABLES,
    auctions,
    commitment,
    joint_limits,
    price_chain,
    short_term,
)

_ALWAYS = ("river", "project")
_OF_A_KIND = {
    "price-taker": ("inflows", "prices"),
    "day-ahead": ("units", "day-ahead"),
    "commitment-game": ("commitment",),
    "auction-bidding": ("auctions",),
}


@dataclass(frozen=True)
class InputPage:
    title: str
    icon: str
    about: str
    tables: tuple[str, ...]
    manual: str = "projects.md#tables"


def _tables(topic: ModuleType) -> tuple[str, ...]:
    return tuple(spec.name for spec in topic.SPECS)


INPUTS = {
    "river": InputPage(
        "River",
        "waves",
        "The plants, reservoirs and junctions, and where their water goes.",
        ("hydro", "waterways", "turbine_curves"),
        "window.md#the-river-diagram",
    ),
    "limits": InputPage(
        "River limits",
        "arrow-collapse-vertical",
        "Limits by date on reservoirs' levels, on releases, and on the flow in waterways.",
        ("min_storage", "max_storage", "min_release", "min_flow", "max_flow"),
        "river.md#limits-by-date",
    ),
    "units": InputPage(
        "Generating units",
        "turbine",
        "Each plant's turbines and pumps, with their curves and outages; its bypass and its head.",
        (
            "hydro_units",
            "unit_curves",
            "unit_capacity",
            "stations",
            "penstocks",
            "head_curves",
            "level_curves",
        ),
        "river.md#waterways-turbines-and-units",
    ),
    "availability": InputPage(
        "Hydro availability",
        "wrench-clock",
        "What a whole plant can turbine, generate or pump, and its productivity, by date.",
        ("max_turbine", "max_output", "max_pump", "productivity"),
        "river.md#limits-by-date",
    ),
    "end": InputPage(
        "End values",
        "flag-checkered",
        "What the water left at the horizon is worth, where one value a reservoir will not do.",
        ("end_curves", "end_energy", "end_cuts"),
        "river.md#the-water-left",
    ),
    "thermal": InputPage(
        "Thermal offers",
        "factory",
        "What the water competes with. Rows that share a name are steps of one offer.",
        ("thermal", "thermal_capacity", "thermal_min_output", "thermal_cost", "thermal_operation"),
    ),
    "demand": InputPage(
        "Demand",
        "chart-line",
        "A column for each area. Series are resampled to a study's stages, keeping totals.",
        ("demand", "blocks", "block_duration", "block_load"),
        "river.md#load-blocks",
    ),
    "inflows": InputPage(
        "Inflows",
        "weather-pouring",
        "Each plant's own inflow, without what comes from the plants above it.",
        ("inflows", "scenarios", "inflow_record", "withdrawal", "evaporation"),
    ),
    "prices": InputPage(
        "Prices",
        "cash-multiple",
        "The prices that a price taker faces: scenarios, or a Markov chain of your own.",
        ("prices", "price_record", "forward_prices", *_tables(price_chain)),
        "studies/price-taker.md#prices",
    ),
    "renewables": InputPage(
        "Renewables",
        "wind-turbine",
        "Free output, which may be curtailed.",
        ("renewables", "renewable_output", "block_output"),
    ),
    "batteries": InputPage(
        "Batteries",
        "battery-charging-high",
        "Storage that is charged from the grid. Pumped storage is a plant of the river.",
        ("batteries",),
        "river.md#batteries",
    ),
    "owners": InputPage(
        "Owners, contracts",
        "account-group-outline",
        "Who owns the plants, and what they have sold forward.",
        ("owners", "contracts", "contract_volume", "contract_price"),
    ),
    "grid": InputPage(
        "Areas and links",
        "transmission-tower",
        "An area is a column of demand, or a place that links pass through.",
        ("links", "link_losses", "link_capacity", "block_capacity"),
        "window.md#the-diagram-of-areas",
    ),
    "joint": InputPage(
        "Joint limits",
        "sigma",
        "Limits on a sum of flows, or of outputs and links.",
        _tables(joint_limits),
        "river.md#soft-limits",
    ),
    "deficit": InputPage(
        "Deficit",
        "flash-alert-outline",
        "What unserved demand costs, tier by tier.",
        ("deficit",),
        "river.md#links-and-deficit",
    ),
    "day-ahead": InputPage(
        "Day-ahead market",
        "calendar-clock",
        "The week's forecasts, what is already sold, what happened, and the exchange's rules.",
        _tables(short_term),
        "studies/day-ahead.md#tables",
    ),
    "commitment": InputPage(
        "Commitment game",
        "chess-knight",
        "The demand curve that the firms face, and their on/off schedules.",
        _tables(commitment),
        "studies/commitment-game.md#inputs",
    ),
    "auctions": InputPage(
        "Auctions",
        "gavel",
        "Energy and reserve markets that clear one after another, and their prices.",
        _tables(auctions),
        "studies/auction-bidding.md#tables",
    ),
    "variants": InputPage(
        "Variants",
        "source-branch",
        "What-ifs that a study can run on, or sweep over, without changing the inputs.",
        ("variants",),
        "projects.md#variants",
    ),
    "project": InputPage("Project", "cog-outline", "Its name, currency and clock.", ("project",)),
}


def page_of(table: str | None) -> str | None:
    return next((key for key, page in INPUTS.items() if table in page.tables), None)


def pages_in_use(project: Project, problems: Iterable[Problem]) -> set[str]:
    """Those with data or a problem, and those of the project's kinds of study."""
    filled = [name for name in TABLES if len(get_table(project, name))]
    filled += ["owners"] * (len(names_of(project, "owner")) > 1)
    tables = {*filled, *(problem.table for problem in problems)}
    kinds = {str(options.get("kind")) for options in project.studies.values()}
    return {
        *_ALWAYS,
        *(key for key, page in INPUTS.items() if tables.intersection(page.tables)),
        *(key for kind in kinds for key in _OF_A_KIND.get(kind, ())),
    }


def table_title(table: str) -> str:
    """Its page, and its tab if the page has others."""
    tab = TABLES[table].title
    if not (key := page_of(table)):
        return tr(tab)
    page = INPUTS[key]
    is_main = len(page.tables) == 1 or tab == page.title
    return tr(page.title) if is_main else f"{tr(page.title)} › {tr(tab)}"


def describe(problem: Problem, project: Project) -> str:
    """With its place named as the window names it, and not as a file does."""
    table, field = problem.table, problem.field
    if table in RECORDS and field:
        field = tr(column_label(field))
    elif kind := KINDS.get(str(project.studies.get(problem.study or "", {}).get("kind"))):
        about = None if table else kind.options.about().get(field or "")
        field = tr(about.label) if about else field
    table = table_title(table) if table in TABLES else table
    text = str(replace(problem, message=in_words(problem.message), table=table, field=field))
    return text[:1].upper() + text[1:]
