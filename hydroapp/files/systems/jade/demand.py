"""Load blocks, demand, and the stations whose output is fixed."""

from collections.abc import Iterator, Mapping

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.outages import MOST_ROWS, Outages
from hydroapp.files.systems.jade.rows import JadeRow, key
from hydroapp.files.systems.reader import counted, listed
from hydroapp.tables.schema import BY_BLOCK

_Outputs = dict[str, dict[str, Floats]]
"""For each node and station: [week, block] in MW."""
_LEAST_PERCENT = 1e-6
"""A typical block has a length and a load above 0."""


def convert_demand(case: JadeCase, outages: Outages) -> None:
    outputs, demand = _fixed_output(case, outages), {}
    count = sum(map(len, outputs.values()))
    for node, load in case.demand.items():
        demand[node] = np.maximum(load, 0) + _settle_overdrawn(case, node, outputs[node])
        if (load < 0).any():
            outputs[node][f"{node} surplus"] = np.maximum(-load, 0)
            case.account.read.append(f"Negative demand at {node} is the plant '{node} surplus'.")

    hours, load = case.hours.sum(axis=0), (sum(demand.values()) * case.hours).sum(axis=0)
    share = np.maximum(hours / hours.sum() * 100, _LEAST_PERCENT)
    level = np.maximum(_percent(load * hours.sum(), load.sum() * hours), _LEAST_PERCENT)
    blocks = zip(case.blocks.values(), share, level, strict=True)
    case.put("blocks", [{"name": n, "duration [%]": d, "load [%]": v} for n, d, v in blocks])
    case.put_series("block_duration", "h", zip(case.blocks.values(), _hours(case).T, strict=True))
    case.put_series("demand", "MW", ((node, case.mean(mw)) for node, mw in demand.items()))
    case.put_series("block_load", "%", _shapes(case, demand))
    _put_renewables(case, outputs)
    case.account.read.append(
        f"Demand at {counted(len(demand), 'node')} ({listed(demand)}) in "
        f"{counted(len(case.blocks), 'load block')}, and {counted(count, 'station')} of fixed "
        "output, as renewable plants. Surplus power is dumped for nothing."
    )


def _fixed_output(case: JadeCase, outages: Outages) -> _Outputs:
    """Less outages, which may take it below 0. Rows for the same station and time add up."""
    names: dict[str, str] = {}
    given: dict[tuple[str, str], tuple[Floats, Floats]] = {}
    for row, power in _fixed_rows(case):
        name = names.setdefault(key(row.name("STATION")), row.name("STATION"))
        if (station := (case.node(row, "NODE"), name)) not in given:
            given[station] = case.zeros(), case.zeros()
        (output, is_listed), when = given[station], case.when(row)
        output[when] += power
        is_listed[when] = 1
    outputs: _Outputs = {node: {} for node in case.demand}
    for (node, name), (output, is_listed) in given.items():
        lost = outages.lost(name)
        outputs[node][name] = output if lost is None else output - lost * is_listed
    return outputs


def _fixed_rows(case: JadeCase) -> Iterator[tuple[JadeRow, float | list[float]]]:
    file = case.folder.either("fixed_generation.csv", "fixed_stations.csv")
    leading = "STATION", "NODE", "YEAR", "WEEK"
    if file == "fixed_generation.csv":
        names = *leading, "LOADBLOCK", "GENERATION"
        for row in case.folder.records(file, names, most=MOST_ROWS, by_position=True):
            yield row, row.signed("GENERATION")
        return
    header, rows = case.folder.table(file, *leading)
    if len(rows) > MOST_ROWS:
        raise rows[MOST_ROWS].fault(f"the file passes the limit of {MOST_ROWS:,} rows")
    columns = case.block_columns(header, len(leading))
    for row in rows:
        yield row, [row.signed(column) for column in columns]


def _settle_overdrawn(case: JadeCase, node: str, outputs: dict[str, Floats]) -> Floats | float:
    """JADE lets fixed output fall below 0. Take that from the node's other fixed stations.

    Returns what they cannot cover, which is more demand.
    """
    if not (overdrawn := [name for name, output in outputs.items() if (output < 0).any()]):
        return 0.0
    stack = np.array(list(outputs.values()))
    net, gross = stack.sum(axis=0), np.maximum(stack, 0).sum(axis=0)
    kept = _percent(np.maximum(net, 0), gross) / 100
    outputs.update({name: np.maximum(output, 0) * kept for name, output in outputs.items()})
    case.account.read.append(
        f"Outages take the fixed output of {listed(overdrawn)} below 0 at times. JADE counts "
        f"that too, so it comes off the other fixed stations at {node}."
    )
    if (net < -1e-9).any():
        is_planned = (net[case.planned] < -1e-9).any()
        case.account.simplified.append(
            f"Fixed output at {node} is below 0 in all, by up to {-net.min():.3g} MW, in some "
            f"weeks {'of' if is_planned else 'outside'} the run. That is added to its demand, "
            "so a little more load can be shed there than in JADE."
        )
    return np.maximum(-net, 0)


def _put_renewables(case: JadeCase, outputs: _Outputs) -> None:
    plants, power = [], {}
    for node, stations in outputs.items():
        for station, output in stations.items():
            power[name := case.claim(station, "fixed station")] = output
            plants.append({"name": name, "area": node, "output [MW]": case.mean(output).max()})
    case.put("renewables", plants)
    means = {name: case.mean(output) for name, output in power.items()}
    case.put_series("renewable_output", "MW", ((n, mw) for n, mw in means.items() if np.ptp(mw)))
    uneven = {name: output for name, output in power.items() if case.differs_by_block(output)}
    case.put_series("block_output", "%", _shapes(case, uneven))


def _with_stand_ins(case: JadeCase, values: Floats) -> Floats:
    """[week, block], where a block of no hours has the value of its week's longest block."""
    longest = np.take_along_axis(values, case.hours.argmax(axis=1)[:, None], axis=1)
    return np.where(case.hours > 0, values, longest)


def _hours(case: JadeCase) -> Floats:
    """Every block needs some. Sharing out the longest one's, at its load, changes no result."""
    is_sharing = case.hours == 0
    if not is_sharing.any():
        return case.hours
    case.account.read.append(
        "A load block of no hours shares those of its week's longest block, at that block's load."
    )
    is_sharing[np.arange(len(case.weeks)), case.hours.argmax(axis=1)] = True
    parts = np.where(is_sharing, is_sharing.sum(axis=1, keepdims=True), 1)
    return _with_stand_ins(case, case.hours) / parts


def _shapes(case: JadeCase, power: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """Each block's power, as a percentage of its week's mean."""
    for name, values in power.items():
        shape = _percent(_with_stand_ins(case, values), case.mean(values)[:, None])
        for block, column in zip(case.blocks.values(), shape.T, strict=True):
            yield f"{name}{BY_BLOCK}{block}", column


def _percent(part: Floats, whole: Floats) -> Floats:
    """100 where the whole is 0."""
    return 100 * np.divide(part, whole, out=np.ones_like(part), where=whole > 0)
