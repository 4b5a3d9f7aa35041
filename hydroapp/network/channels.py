"""The spillways, bypasses, waterways and withdrawals of the tables, with their limits."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Channel
from hydroapp.network.topology import ArcKind, Route
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden

NO_LIMIT = 3e3
"""hm3 an hour, or four times the Amazon. Whoever types a flow above it means no limit."""


def channels_of(
    project: Project, horizon: Horizon, routes: list[Route], nodes: dict[str, int]
) -> list[Channel]:
    """Every row of `hydro` gets a way out that takes any flow, so no stage is ever infeasible."""
    channels = list(_described(project, horizon, routes, nodes))
    drained = {c.source for c in channels if c.takes_any_flow and c.kind != ArcKind.HEADRACE}
    tailwater = {r.node: r for r in routes if r.kind == ArcKind.TURBINE}
    for p, name in enumerate(get_table(project, "hydro").texts("name")):
        if p not in drained:  # it has no spillway, and overflows only at a penalty
            channels.append(
                Channel(
                    kind=ArcKind.SPILLWAY,
                    name=name,
                    node=p,
                    source=p,
                    target=nodes.get(tailwater[name].target) if name in tailwater else None,
                    travel=tailwater[name].travel if name in tailwater else 0.0,
                    lower=np.zeros(len(horizon)),
                    upper=np.zeros(len(horizon)),
                    is_soft=True,
                )
            )
    return channels


def _described(
    project: Project, horizon: Horizon, routes: list[Route], nodes: dict[str, int]
) -> Iterator[Channel]:
    hydro, stations, ways = (
        partial(values_of, project, t) for t in ("hydro", "stations", "waterways")
    )

    def dated(table: str, column: str, default: float) -> Floats:
        usual = values_of(project, table, column, default)
        return overridden(project, column, horizon, get_table(project, table).texts("name"), usual)

    def steady(flow: float) -> Floats:
        return np.full(len(horizon), flow if flow < NO_LIMIT else np.inf)

    max_spill, spill_cost = hydro("max_spill", np.inf), hydro("spill_cost")
    spill_penalty, withdrawal = hydro("spill_penalty", np.nan), dated("hydro", "withdrawal", 0.0)
    min_bypass, max_bypass = stations("min_bypass"), stations("max_bypass")
    min_flow, max_flow = dated("waterways", "min_flow", 0.0), dated("waterways", "max_flow", np.inf)
    cost, short, excess = ways("cost"), ways("min_penalty", np.nan), ways("max_penalty", np.nan)
    names = get_table(project, "waterways").texts("name")
    for route in routes:
        row = route.row
        channel = partial(
            Channel,
            kind=route.kind,
            name=route.node,
            node=nodes[route.node],
            source=nodes[route.source],
            target=nodes.get(route.target),
            travel=route.travel,
            lower=steady(0.0),
            upper=steady(np.inf),
        )
        match route.kind:
            case ArcKind.SPILLWAY:
                yield channel(
                    upper=steady(max_spill[row]),
                    cost=float(spill_cost[row]),
                    excess_penalty=_given(spill_penalty[row]),
                    is_soft=True,
                )
            case ArcKind.BYPASS:
                most = max(min_bypass[row], max_bypass[row])
                yield channel(lower=steady(min_bypass[row]), upper=steady(most))
            case ArcKind.WITHDRAWAL:
                yield channel(lower=withdrawal[:, row], upper=withdrawal[:, row])
            case ArcKind.WATERWAY:
                yield channel(
                    name=names[row],
                    lower=min_flow[:, row],
                    upper=np.where(max_flow[:, row] < NO_LIMIT, max_flow[:, row], np.inf),
                    cost=float(cost[row]),
                    short_penalty=_given(short[row]),
                    excess_penalty=_given(excess[row]),
                    is_soft=not np.isnan(excess[row]),
                )
            case _:
                yield channel()


def _given(penalty: float) -> float | None:
    return None if np.isnan(penalty) else float(penalty)
