"""What each owner generates and earns."""

import numpy as np

from hydroapp.base.units import MONEY
from hydroapp.studies.findings import NOBODY, tidy
from hydroapp.studies.planning.operation import Operation
from hydroapp.tables.table import Table
from hydroapp.timeseries.horizon import Horizon


def owners_table(operation: Operation, horizon: Horizon | None = None) -> Table:
    """Means over the paths, not discounted. Revenue is net of contracts and unpaid obligations."""
    data, offers, price = operation.data, operation.offers, operation.price
    river, grid = data.river, data.grid
    plant_owners = river.owners + offers.owners
    owners = list(dict.fromkeys([*plant_owners, *data.contracts]))
    member = np.eye(len(owners))[[owners.index(owner) for owner in plant_owners]]
    output = np.concatenate([operation.flows.generation, operation.output], axis=3)
    areas = [grid.area(area) * (price.shape[3] > 1) for area in river.areas + offers.areas]
    revenue = (output * price[..., areas]).mean(axis=0).sum(axis=1) @ member

    hub = (operation.system_price.mean(axis=0) * grid.hours).sum(axis=1)
    for owner, (volume, income) in data.contracts.items():
        revenue[:, owners.index(owner)] += income * data.horizon.hours - volume * hub
    if operation.unpaid is not None:  # shared by the firm's plants, pro rata to their output
        firm = output * np.r_[np.ones(len(river)), np.arange(len(offers)) < operation.own_offers]
        shares = firm.sum(axis=2).mean(axis=0) + 1e-12 * (np.arange(firm.shape[3]) < len(river))
        revenue -= operation.unpaid[:, None] * (shares / shares.sum(axis=1, keepdims=True)) @ member

    running = operation.flows.running_costs.mean(axis=0)
    cost = np.hstack([running, operation.output.sum(axis=2).mean(axis=0) * offers.cost]) @ member
    horizon = horizon or data.shown
    shown = len(horizon)
    return tidy(
        {"stage": horizon, "owner": [owner or NOBODY for owner in owners]},
        generation_mwh=((output.sum(axis=2).mean(axis=0) @ member)[:shown], "MWh"),
        revenue=(revenue[:shown], MONEY),
        cost=(cost[:shown], MONEY),
        profit=((revenue - cost)[:shown], MONEY),
    )
