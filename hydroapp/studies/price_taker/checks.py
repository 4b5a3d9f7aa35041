"""What a price-taker study needs."""

from collections.abc import Iterator

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.grid.areas import PLANT_TABLES
from hydroapp.grid.blocks import block_names
from hydroapp.grid.grid import Grid
from hydroapp.network.joint_limits import RIVER_TABLES
from hydroapp.network.topology import node_names
from hydroapp.studies import reads as parts
from hydroapp.studies.left_out import some
from hydroapp.studies.planning.data import check_setting
from hydroapp.studies.planning.firm import check_owners, firm_of
from hydroapp.studies.price_taker.options import PriceTakerOptions
from hydroapp.studies.reads import Reads, inputs
from hydroapp.tables.project import Project, get_table, names_of, put_table
from hydroapp.uncertainty.inflows import replayed
from hydroapp.uncertainty.price_chain import PriceChain
from hydroapp.uncertainty.price_record import PriceYears, price_record_table
from hydroapp.uncertainty.prices import price_probabilities, scenario_prices

_MOST_NODES = 50_000


def reads(project: Project, options: PriceTakerOptions) -> Reads:
    prices = {
        "scenarios": inputs("prices", "scenarios"),
        "chain": inputs("chain_prices", "chain_transitions"),
        "least-cost": parts.DEMAND | parts.LINKS,
    }[options.price_source]
    own = (parts.SYSTEM - parts.DEMAND - parts.LINKS) | parts.replayed(project, options.replay)
    if options.replay != "none":
        own |= inputs(price_record_table(project) if options.replay == "record" else "prices")
    return (
        own
        | prices
        | parts.inflows(project, options.inflow_model, options.simulate_on == "history")
    )


def check(project: Project, options: PriceTakerOptions) -> Iterator[Problem]:
    yield from check_setting(project, options)
    check_owners(project, options)
    if not firm_of(project, options)[1]:
        raise InputError(Problem("these owners have no hydro plant", field="owners"))
    horizon = options.horizon(project, options.extra_stages)
    if len(horizon) * options.price_states > _MOST_NODES:
        message = f"stages × price states may be at most {_MOST_NODES:,}"
        yield Problem(message, field="price_states")
    is_attached = options.price_source == "least-cost" or is_paired(options)
    if is_attached and options.simulate_on == "history":
        message = "inflows that come with their prices cannot be replaced by the record"
        yield Problem(message, field="simulate_on")
    if options.price_source == "least-cost":
        Grid.of(project, horizon)
    elif options.price_source == "chain":
        given_chain(project, options)
    else:
        scenario_prices(
            project, horizon, get_table(project, "prices").stretches, priced_areas(project, options)
        )
        price_probabilities(project, "prices")
        if options.paired:
            yield from _check_pairs(project, options)
    if options.replay != "none":
        replayed_prices(project, options)


def replayed_prices(
    project: Project, options: PriceTakerOptions
) -> tuple[dict[str, Floats], list[str]]:
    """[stage, block, area] for each year or scenario that has inflows too; and notes."""

    def refuse(message: str) -> InputError:
        return InputError(Problem(message, field="replay"))

    if options.price_source == "least-cost":
        raise refuse("prices from least cost have no record; replay the least-cost study instead")
    horizon, areas = options.horizon(project, options.extra_stages), priced_areas(project, options)
    notes = list[str]()
    if options.replay == "record":
        years = PriceYears.of(project, horizon)
        project, notes = put_table(project, "prices", years.table()), years.notes
    priced, wet = get_table(project, "prices"), replayed(project, horizon, options.replay).names
    if not (names := [name for name in priced.scenarios or wet if name in wet]):
        raise refuse(
            f"no year or scenario has both prices ({some(priced.scenarios)}) and "
            f"inflows ({some(wet)})"
        )
    if lone := [name for name in priced.scenarios if name not in wet]:
        notes.append(f"Prices from {some(lone)} have no inflows, and are not replayed.")
    columns = priced.value_columns * len(areas) if len(priced.value_columns) == 1 else areas
    if missing := [area for area in columns if area not in priced.value_columns]:
        raise refuse(f"there are no prices to replay for {some(missing)}")
    own = [name if priced.scenarios else None for name in names]
    return dict(zip(names, scenario_prices(project, horizon, own, columns), strict=True)), notes


def is_paired(options: PriceTakerOptions) -> bool:
    return options.paired and options.price_source == "scenarios"


def given_chain(project: Project, options: PriceTakerOptions) -> PriceChain:
    horizon, areas = options.horizon(project, options.extra_stages), priced_areas(project, options)
    repeats_from = options.repeats_from(horizon)
    return PriceChain.given(project, len(horizon), block_names(project), areas, repeats_from)


def priced_areas(project: Project, options: PriceTakerOptions) -> list[str]:
    """The firm's own areas, if prices are by area; else the one price that all its plants get."""
    priced = get_table(project, "prices").value_columns
    if options.price_source == "chain":
        is_by_area = any(get_table(project, "chain_prices").texts("area"))
        priced = names_of(project, "area") if is_by_area else ["All areas"]
    if len(priced) <= 1:
        return priced
    (owners, plants), found = firm_of(project, options), set()
    nodes = [name for p, name in enumerate(node_names(project)) if p in plants]
    for name in PLANT_TABLES:
        frame = get_table(project, name).frame
        own = frame[
            frame["name"].isin(nodes) if name in RIVER_TABLES else frame["owner"].isin(owners)
        ]
        own = own[own["kind"].isin(["", "plant"])] if name == "hydro" else own
        for plant, rows in own.groupby("name", sort=False):
            if (area := rows["area"].max()) not in priced:
                message = f"the prices are by area, and none is '{area}'{suggest(area, priced)}"
                raise InputError(Problem(message, name, int(rows.index[0]) + 1, "area", plant))
            found.add(area)
    return [area for area in priced if area in found]


def _check_pairs(project: Project, options: PriceTakerOptions) -> Iterator[Problem]:
    prices, inflows = (get_table(project, name).scenarios for name in ("prices", "inflows"))
    if options.inflow_model != "independent" or not prices:
        message = "pairs need scenarios of prices and inflows, and the inflow model 'independent'"
        yield Problem(message, field="paired")
    elif lone := sorted(set(prices) ^ set(inflows)):
        has, lacks = ("prices", "inflows") if lone[0] in prices else ("inflows", "prices")
        yield Problem(
            f"the {has} have a scenario '{lone[0]}', but the {lacks} do not", field="paired"
        )
