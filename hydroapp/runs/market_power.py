"""A strategic run against its least-cost twin, as a regulator would read it."""

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY
from hydroapp.editing.variants import apply_variant
from hydroapp.grid.grid import Grid
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.runs.staleness import input_differences
from hydroapp.studies.catalogue import configure
from hydroapp.studies.findings import NOBODY, PRICE, Chart, Figure, Findings, Sheet, tidy
from hydroapp.studies.planning.firm import firm_of
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

THE_FIRM = "The firm together"


def market_power(
    twin: Findings, strategic: Findings, twin_inputs: Project, inputs: Project
) -> Findings | None:
    """None unless both runs were simulated, over the same stages and areas."""
    if not all("owners" in findings.sheets for findings in (twin, strategic)):
        return None
    before, after = _frames(twin), _frames(strategic)
    if not before["market"]["time"].equals(after["market"]["time"]):
        return None
    options = configure(inputs, *inputs.studies)[1]
    assert isinstance(options, PriceMakerOptions)
    project = apply_variant(inputs, options.variant)
    owners, plants = firm_of(project, options)
    horizon = options.horizon(project)
    river, grid = network_of(project, horizon), Grid.of(project, horizon)
    grid = grid.pooled() if options.is_pooled else grid
    pivotal = _pivotal(river, grid, owners, plants)
    figures = _figures(twin, strategic, owners, [river.names[p] for p in plants])
    stages = int((pivotal[THE_FIRM] < 1).sum())
    figures["pivotal_stages"] = Figure("Stages in which the firm is pivotal", stages)
    text = {name: figure.text(project.currency) for name, figure in figures.items()}
    summary = (
        f"With the price maker the mean price is {text['strategic_price']}, against "
        f"{text['least_cost_price']} at least cost: a mark-up of {text['mark_up']}, which changes "
        f"what consumers pay by {text['consumer_cost']}. The firm withholds {text['withheld_mwh']} "
        f"and is pivotal in {text['pivotal_stages']} of {len(horizon)} stages."
    )
    supply = np.column_stack(list(pivotal.values()))
    index = tidy(
        {"stage": horizon, "owner": list(pivotal)},
        residual_supply=(supply, "%"),
        pivotal=(supply < 1, ""),
    )
    sheets = {
        "owners": Sheet("Each owner's output and profit", _owners(before, after)),
        "pivotal": Sheet("Supply without each owner, against peak demand", index),
    }
    chart = Chart(
        "Supply without each owner (pivotal below 100 %)",
        "pivotal",
        ["residual_supply"],
        "step",
        by="owner",
    )
    return Findings(
        "finished", summary, figures, sheets, [chart], _notes(options, twin_inputs, inputs)
    )


def _frames(findings: Findings) -> dict[str, pd.DataFrame]:
    return {name: sheet.table.frame for name, sheet in findings.sheets.items()}


def _figures(
    twin: Findings, strategic: Findings, owners: list[str], firm_plants: list[str]
) -> dict[str, Figure]:
    before, after = _frames(twin), _frames(strategic)

    def of_firm(tables: dict[str, pd.DataFrame], column: str) -> float:
        total = tables["hydro"].loc[tables["hydro"]["plant"].isin(firm_plants), column].sum()
        others = tables["dispatch"]
        return float(
            total + others.loc[others["owner"].isin(owners), column].sum()
            if column in others
            else total
        )

    fair, raised = (f.figures["mean_price"].value for f in (twin, strategic))
    demand = after["market"]["demand_mwh"].sum()
    return {
        "least_cost_price": Figure("Price at least cost", fair, PRICE, True),
        "strategic_price": Figure("Price with the price maker", raised, PRICE, True),
        "mark_up": Figure("Mark-up", raised / fair - 1 if fair > 0 else np.nan, "%", True),
        "consumer_cost": Figure("Extra cost to consumers", (raised - fair) * demand, MONEY, True),
        "withheld_mwh": Figure(
            "Energy withheld",
            of_firm(before, "generation_mwh") - of_firm(after, "generation_mwh"),
            "MWh",
            True,
        ),
        "extra_spill_hm3": Figure(
            "Extra spill", of_firm(after, "spilled_hm3") - of_firm(before, "spilled_hm3"), "hm3"
        ),
        "least_cost_hhi": Figure("Concentration (HHI) at least cost", _concentration(before, [])),
        "strategic_hhi": Figure(
            "Concentration (HHI), the firm as one", _concentration(after, owners)
        ),
    }


def _notes(options: PriceMakerOptions, twin_inputs: Project, inputs: Project) -> list[str]:
    notes = [
        "An owner is pivotal where the others' installed capacity is below the stage's peak "
        "demand: in the system, or with imports in one of its areas. Concentration is by "
        "generation, each plant with no owner counting alone. Sums are not discounted."
    ]
    if options.shortfall == "obligation":
        notes.append(
            "The firm covers the shortfall unpaid, which it does not at least cost, so its profit "
            "can fall although prices rise. Consumers are taken to pay the price for all demand."
        )
    own = set(PriceMakerOptions.model_fields) ^ set(
        configure(twin_inputs, *twin_inputs.studies)[0].options.model_fields
    )
    if any(
        d.place.rpartition(", ")[2] not in {*own, "kind", "pool_areas"}
        for d in input_differences(twin_inputs, inputs)
    ):
        notes.append(
            "The two runs differ in more than the firm's conduct; see the inputs that differ."
        )
    return notes


def _pivotal(
    river: Network, grid: Grid, owners: list[str], plants: list[int]
) -> dict[str, np.ndarray]:
    """By stage: the capacity of everyone else, as a share of peak demand.

    It is the least of the whole system's and of each of the owner's areas', with their imports.
    """
    load = grid.demand / grid.hours[..., None]
    hydro = river.generating_capacity
    capacity, held_by = (
        np.hstack([hydro, grid.offers.capacity]),
        np.array(river.owners + grid.offers.owners),
    )
    firm = np.isin(held_by, owners) | np.isin(np.arange(len(held_by)), plants)
    groups = {THE_FIRM: firm} | {
        owner: held_by == owner for owner in dict.fromkeys(held_by.tolist()) if owner
    }
    places = np.array([grid.area(area) for area in river.areas + grid.offers.areas])

    def without(held: np.ndarray) -> np.ndarray:
        supplies = [(capacity[:, ~held].sum(axis=1), load.sum(axis=2))]
        for area in set(places[held]) if len(grid.areas) > 1 else ():
            links = (link for link in grid.links if link.target == area)
            imports = sum(link.capacities.sum(axis=2).min(axis=1) for link in links)
            others = capacity[:, ~held & (places == area)].sum(axis=1)
            supplies.append((others + imports, load[..., area]))
        shares = [(supply + 1e-9) / (demand.max(axis=1) + 1e-9) for supply, demand in supplies]
        return np.min(shares, axis=0)

    return {name: without(held) for name, held in groups.items()}


def _concentration(tables: dict[str, pd.DataFrame], firm: list[str]) -> float:
    plants = pd.concat(
        [tables[name][["plant", "owner", "generation_mwh"]] for name in ("hydro", "dispatch")]
    )
    holder = (
        plants["owner"]
        .mask(plants["owner"].isin(firm), THE_FIRM)
        .mask(plants["owner"] == "", NOBODY + plants["plant"])
    )
    output = plants["generation_mwh"].groupby(holder.to_numpy()).sum().clip(lower=0)
    return float(((100 * output / max(output.sum(), 1e-9)) ** 2).sum())


def _owners(before: dict[str, pd.DataFrame], after: dict[str, pd.DataFrame]) -> Table:
    fair, raised = (
        t["owners"].groupby("owner", sort=False)[["generation_mwh", "profit"]].sum()
        for t in (before, after)
    )
    frame = (
        fair.add_prefix("least_cost_")
        .join(raised.add_prefix("strategic_"), how="outer")
        .fillna(0.0)
    )
    frame["extra_profit"] = frame["strategic_profit"] - frame["least_cost_profit"]
    return Table(
        frame.reset_index(), {name: "MWh" if name.endswith("mwh") else MONEY for name in frame}
    )
