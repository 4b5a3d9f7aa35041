"""Transmission between areas."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.blocks import Blocks
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.series import overridden


@dataclass(frozen=True, eq=False)
class Link:
    """One direction. Its flow is measured half-way, and each end bears half of the loss."""

    name: str
    source: int
    target: int
    cost: float
    losses: Floats
    """By tranche: the share of its flow that is lost."""
    capacities: Floats
    """[stage, block, tranche], in MW."""


def links_of(project: Project, blocks: Blocks, areas: list[str]) -> list[Link]:
    table, links = get_table(project, "links"), []
    names, costs = table.texts("name"), values_of(project, "links", "cost")
    usual, plain_loss = (values_of(project, "links", name) for name in ("capacity", "loss"))
    capacity = overridden(project, "link_capacity", blocks.horizon, names, usual)
    capacity = capacity[:, None] * blocks.capacity_shares(project, names)
    tranches = loss_tranches(project)
    flows, losses = (values_of(project, "link_losses", name) for name in ("flow", "loss"))
    for row, ends in enumerate(zip(table.texts("from"), table.texts("to"), strict=True)):
        rows = tranches.get(names[row], [])
        edges = np.minimum(np.r_[0.0, flows[rows[:-1]], np.inf], capacity[..., [row]])
        own = losses[rows] if rows else plain_loss[[row]]
        source, target = map(areas.index, ends)
        links.append(Link(names[row], source, target, float(costs[row]), own, np.diff(edges)))
    return links


def loss_tranches(project: Project) -> dict[str, list[int]]:
    """Each link's rows of `link_losses`, by rising flow."""
    names, rows = get_table(project, "link_losses").texts("link"), dict[str, list[int]]()
    for row in np.argsort(values_of(project, "link_losses", "flow"), kind="stable").tolist():
        rows.setdefault(names[row], []).append(row)
    return rows
