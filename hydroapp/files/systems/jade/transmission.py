"""Lines, their losses and their outages."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from hydroapp.base.problems import suggest
from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.folder import MOST_RECORDS
from hydroapp.files.systems.jade.outages import Outages
from hydroapp.files.systems.jade.rows import JadeRow, key, without_repeats
from hydroapp.files.systems.reader import counted, listed

MOST_TRANCHES = 20
_RESISTIVE_TRANCHES = 8
_MODELS = {
    "NONE": "none",
    "PIECEWISE": "piecewise",
    "PIECEWISE LINEAR": "piecewise",
    "RESISTIVE": "resistive",
    "QUADRATIC": "resistive",
}
_Tranches = list[tuple[float, float]]
"""The MW in each, and its marginal loss."""


def convert_transmission(case: JadeCase) -> None:
    header, rows = _read(case)
    model = _loss_model(case, header)
    outages = Outages(case, "line_outages.csv", "transmission_outages.csv")
    lines = {(case.node(row, "FROM_NODE"), case.node(row, "TO_NODE")): row for row in rows}
    mirrored = {ends[::-1]: row for ends, row in lines.items() if ends[::-1] not in lines}
    links, losses, capacities, capped, reordered = [], [], [], [], []
    case.reserve(2 * len(rows) * len(case.weeks))
    for (source, target), row in (lines | mirrored).items():
        if source == target:
            raise row.fault("a line needs two different nodes", "TO_NODE")
        name, size = case.claim(f"{source} to {target}", "line"), row.number("CAPACITY")
        capacity, tranches = outages.available(_outage_name(row), size), _tranches(row, model)
        if model == "piecewise" and (reach := sum(width for width, _ in tranches)) < size - 1e-6:
            size, capacity = reach, np.minimum(capacity, reach)
            capped.append(name)
        if tranches != (tranches := sorted(tranches, key=lambda tranche: tranche[1])):
            reordered.append(name)
        links.append({"name": name, "from": source, "to": target, "capacity [MW]": size})
        if (capacity != size).any():
            capacities.append((name, capacity))
        if any(loss for _, loss in tranches):
            ends = accumulate(width for width, _ in tranches)
            for end, (_, loss) in zip(ends, tranches, strict=True):
                losses.append({"link": name, "flow [MW]": end, "loss [%]": round(loss * 100, 12)})
    for name, row in outages.unknown():
        hint = suggest(name, map(_outage_name, rows))
        raise row.fault(f"'{name}' is no line of transmission.csv{hint}")

    case.put("links", links)
    case.put("link_losses", losses)
    case.put_series("link_capacity", "MW", capacities)
    outages.account_for()
    notes = {
        "given in one direction, and the same in the other": [f"{b} to {a}" for a, b in mirrored],
        "limited to the end of the last loss tranche": capped,
        "loss tranches that fall are used in order of their loss": reordered,
    }
    case.account.read.append(
        f"{counted(len(links), 'link')}, one for each direction of a line, with their outages and "
        f"{'losses in tranches' if losses else 'no losses'}."
    )
    case.account.read += [f"{listed(n)}: {text}, as in JADE." for text, n in notes.items() if n]


def _read(case: JadeCase) -> tuple[JadeRow, list[JadeRow]]:
    """A row may have more loss tranches than the header names."""
    header, *rows = case.folder.rows("transmission.csv")
    names = [key(cell) for cell in header.cells]
    if names[:3] != ["FROM_NODE", "TO_NODE", "CAPACITY"]:
        raise header.fault("the header should start with FROM_NODE, TO_NODE, CAPACITY")
    if len(rows) > MOST_RECORDS // 2:
        raise header.fault(f"the file passes the limit of {MOST_RECORDS // 2} rows")
    rows = [replace(row, header=names) for row in rows]
    return header, list(without_repeats(rows, "FROM_NODE", "TO_NODE"))


def _loss_model(case: JadeCase, header: JadeRow) -> str:
    """The run file's, or the one that the columns imply."""
    given = {3: "none", 4: "resistive"}.get(len(header.cells), "piecewise")
    option = case.run.get("Loss model")
    model = option.one_of(1, _MODELS, "loss model") if option else given
    wanted = {"piecewise": "LOSS_TRANCHE_1", "resistive": "RESISTANCE"}.get(model)
    if wanted and key(header.text(3)) != wanted:
        raise header.fault(f"{model} losses need {wanted} as the fourth column")
    if model == "none" and given != "none":
        case.account.left_out.append("The losses in transmission.csv: the loss model is 'none'.")
    if model == "resistive":
        case.account.simplified.append(
            f"Resistive losses, 0.01 × resistance × MW², are {_RESISTIVE_TRANCHES} equal tranches. "
            "JADE draws other tranches, so its cost differs a little."
        )
    return model


def _tranches(row: JadeRow, model: str) -> _Tranches:
    if model == "none":
        if len(row.cells) > len(row.header):
            raise row.fault(f"has {len(row.cells)} cells, but the header has {len(row.header)}")
        return []
    if model == "resistive":
        width, factor = row.number("CAPACITY") / _RESISTIVE_TRANCHES, 0.01 * row.number(3)
        if 2 * factor * row.number("CAPACITY") >= 1:
            raise row.fault("with this resistance, the last MW is all lost", 3)
        return [(width, factor * width * (2 * n + 1)) for n in range(_RESISTIVE_TRANCHES) if width]
    if len(row.cells) > 3 + 2 * MOST_TRANCHES:
        raise row.fault(f"the line passes the limit of {MOST_TRANCHES} loss tranches")
    tranches, reached = [], 0.0
    for column in range(3, max(len(row.cells), 4), 2):
        end, loss = row.number(column), row.number(column + 1, most=0.99)
        if end < reached:
            raise row.fault(f"tranches are cumulative, but {end:g} is below {reached:g}", column)
        if end > reached:
            tranches.append((end - reached, loss))
        reached = end
    return tranches


def _outage_name(row: JadeRow) -> str:
    return f"{row.name('FROM_NODE')}_to_{row.name('TO_NODE')}"
