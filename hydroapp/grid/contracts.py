"""What each owner has sold forward."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden

Contracts = dict[str, tuple[Floats, Floats]]
"""By owner and stage: the MW sold forward, and the income an hour from that."""


def contracts_of(project: Project, horizon: Horizon) -> Contracts:
    table = get_table(project, "contracts")
    names, owners = table.texts("name"), np.array(table.texts("owner"))
    volume, price = (
        overridden(project, f"contract_{n}", horizon, names, values_of(project, "contracts", n))
        for n in ("volume", "price")
    )
    return {
        owner: (
            volume[:, owners == owner].sum(axis=1),
            (volume * price)[:, owners == owner].sum(axis=1),
        )
        for owner in dict.fromkeys(owners.tolist())
    }
