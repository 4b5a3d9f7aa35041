"""sistema.dat and c_adic.dat: the areas, their demand and small plants, deficit and links."""

from dataclasses import dataclass, field

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.blocks import DeckBlocks
from hydroapp.files.systems.newave.deck import PRICE, Deck
from hydroapp.files.systems.newave.rows import LARGEST, DeckRow, by_code, grouped
from hydroapp.files.systems.reader import counted

_CODE = "codigo_submercado"


@dataclass(frozen=True, eq=False)
class DeckLink:
    name: str
    capacity: Floats
    """[month, load block]."""


@dataclass(eq=False)
class DeckGrid:
    file: str
    areas: dict[int, str] = field(default_factory=dict)
    """By code, with those that only pass power on."""
    with_demand: dict[int, str] = field(default_factory=dict)
    links: dict[tuple[int, int], DeckLink] = field(default_factory=dict)
    least_flows: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def area(self, row: DeckRow, column: str) -> str:
        return row.one_of(column, self.with_demand, f"area with a demand in {self.file}")

    def ends(self, row: DeckRow) -> tuple[int, int]:
        for column in ("submercado_de", "submercado_para"):
            row.one_of(column, self.areas, f"area of {self.file}")
        return row.integer("submercado_de"), row.integer("submercado_para")


def convert_areas(deck: Deck, blocks: DeckBlocks) -> DeckGrid:
    count, tiers, limits, loads, small = deck.read("sistema")
    grid = DeckGrid(deck.folder.name("sistema"))
    for code, row in by_code(tiers[::4], _CODE).items():
        # inewave's name runs on to the column before the flag.
        grid.areas[code] = deck.claim(row.line[5:15].strip(), code, "area")
        if not row.integer("ficticio", blank=0):
            grid.with_demand[code] = grid.areas[code]
    if not count or not grid.with_demand:
        raise deck.folder.fault("sistema", "the file lists no area with a demand")
    _convert_deficit(deck, grid, tiers, count[0].integer("field 1", 1, 4))
    _convert_demand(deck, grid, blocks, loads)
    _convert_small_plants(deck, grid, blocks, small)
    _convert_links(deck, grid, blocks, limits)
    transit = [name for code, name in grid.areas.items() if code not in grid.with_demand]
    deck.account.read.append(
        f"{counted(len(grid.with_demand), 'area')} with demand and deficit costs, "
        f"{counted(len(transit), 'transit node')} and {counted(len(grid.links), 'one-way link')}, "
        f"in {counted(deck.durations.shape[1], 'load block')}."
    )
    return grid


def _convert_deficit(deck: Deck, grid: DeckGrid, rows: list[DeckRow], count: int) -> None:
    for (code,), tiers in grouped(rows, _CODE).items():
        for tier in tiers[:count] if code in grid.with_demand else ():
            if depth := tier.number("corte", most=1):
                row = {"depth [%]": 100 * depth, f"cost [{PRICE}]": tier.number("custo")}
                deck.add("deficit", row | {"area": grid.areas[code]})


def _convert_demand(deck: Deck, grid: DeckGrid, blocks: DeckBlocks, rows: list[DeckRow]) -> None:
    demand = {
        grid.area(own[0], _CODE): deck.months.table(own, f"the demand of area {code}")
        for (code,), own in grouped(rows, _CODE).items()
    }
    for name in grid.with_demand.values():
        if name not in demand:
            raise deck.folder.fault("sistema", f"the area {name} has no demand")
    added = _entries(deck.optional("c_adic", "additional loads")[0])
    for own in added:
        load = deck.months.table(own, "the load", -LARGEST, blank=0.0)
        demand[grid.area(own[0], _CODE)] += load
    if added:
        deck.account.read.append(
            f"{deck.folder.name('c_adic')}: {counted(len(added), 'additional load')}, as demand."
        )
    for code, name in grid.with_demand.items():
        if (demand[name] < 0).any():
            month = deck.months.label(max(int(demand[name].argmin()), deck.months.start))
            raise deck.folder.fault("c_adic", f"it makes {name}'s demand negative in {month}")
        deck.add_series("demand", name, "MW", demand[name])
        blocks.add_shape("block_load", name, blocks.loads(code))


def _entries(rows: list[DeckRow]) -> list[list[DeckRow]]:
    """The loads of c_adic.dat, which have no code: a new one starts where the years do."""
    entries: list[list[DeckRow]] = []
    previous = None
    for row in rows:
        owner = row.text(_CODE), row.text("razao")
        if previous is None or previous[0] != owner or previous[1] >= row.date("data"):
            entries.append([])
        entries[-1].append(row)
        previous = owner, row.date("data")
    return entries


def _convert_small_plants(
    deck: Deck, grid: DeckGrid, blocks: DeckBlocks, rows: list[DeckRow]
) -> None:
    """They are all free, so one plant for each area does the same with fewer variables."""
    outputs: dict[str, Floats] = {}
    groups = grouped(rows, _CODE, "indice_bloco")
    for (code, number), own in groups.items():
        area = grid.area(own[0], _CODE)
        mean = deck.months.table(own, f"group {number} of {area}'s small plants")
        outputs[area] = outputs.get(area, 0.0) + mean[:, None] * blocks.outputs(code, number)
    for area, output in outputs.items():
        if (mean := deck.mean_of_blocks(output)).any():
            name = deck.claim(f"{area} small plants", 0)
            deck.add("renewables", {"name": name, "area": area})
            deck.add_series("renewable_output", name, "MW", mean)
            shape = np.divide(
                output, mean[:, None], out=np.ones_like(output), where=mean[:, None] > 0
            )
            blocks.add_shape("block_output", name, shape)
    if groups:
        deck.account.simplified.append(
            f"{counted(len(groups), 'group')} of small plants, wind and sun make one renewable "
            "plant for each area, with their sum in each load block. It may be curtailed, where "
            "NEWAVE takes it off the demand and dumps any surplus."
        )


def _convert_links(deck: Deck, grid: DeckGrid, blocks: DeckBlocks, rows: list[DeckRow]) -> None:
    limits = {}
    fields = "submercado_de", "submercado_para", "sentido", "flag"
    for (*_, is_reverse, is_least), own in grouped(rows, *fields).items():
        source, target = grid.ends(own[0])[:: -1 if is_reverse else 1]
        name = f"{grid.areas[source]} to {grid.areas[target]}"
        values = deck.months.table(own, f"the link from {name}")
        if is_least:
            grid.least_flows[source, target] = values
        else:
            limits[source, target] = name, values
    for (source, target), (name, values) in limits.items():
        if not values[deck.months.stages].any():
            continue
        shares = blocks.links(source, target)
        grid.links[source, target] = DeckLink(name, values[:, None] * shares)
        ends = {"name": name, "from": grid.areas[source], "to": grid.areas[target]}
        deck.add("links", ends | {"capacity [MW]": deck.dated("link_capacity", name, "MW", values)})
        blocks.add_shape("block_capacity", name, shares)
