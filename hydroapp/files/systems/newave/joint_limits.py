"""agrint.dat, re.dat and ghmin.dat: limits on sums of links, and on the output of hydro plants.

A joint limit is the same in every load block, so one that differs by block has its mean. It is
blank in the months in which it cannot bind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.areas import DeckGrid
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.rows import DeckRow, grouped
from hydroapp.files.systems.reader import counted, listed
from hydroapp.tables.schema.joint_limits import POWER_TERMS

Term = tuple[str, str, float]
"""Its kind, what it measures, and its factor."""


def add_limit(
    deck: Deck,
    name: str,
    terms: Sequence[Term],
    least: Floats | None = None,
    most: Floats | None = None,
) -> bool:
    """NaN is no limit. Returns whether there is one in any stage."""
    sides = {
        table: values
        for table, values in (("joint_min", least), ("joint_max", most))
        if values is not None and np.isfinite(values[deck.months.stages]).any()
    }
    if not terms or not sides:
        return False
    deck.add("joint_limits", {"name": name})
    for kind, of, factor in terms:
        deck.add("joint_terms", {"limit": name, "kind": kind, "of": of, "factor [-]": factor})
    for table, values in sides.items():
        deck.add_series(table, name, "MW" if terms[0][0] in POWER_TERMS else "m3/s", values)
    return True


def convert_link_limits(deck: Deck, grid: DeckGrid) -> None:
    for ends, least in grid.least_flows.items():
        if link := grid.links.get(ends):
            least = deck.capped(least, link.capacity.min(axis=1), link.name)
            terms = [("link", link.name, 1.0)]
            if add_limit(deck, f"{link.name} least flow", terms, np.where(least, least, np.nan)):
                deck.account.read.append(f"{grid.file}: a least flow from {link.name}.")
        elif least.any():
            source, target = (grid.areas[end] for end in ends)
            deck.account.left_out.append(
                f"{grid.file}: the least flow from {source} to {target}, which has no capacity."
            )
    members, limits = deck.optional("agrint", "limits on sums of links")
    groups, file = grouped(members, "agrupamento"), deck.folder.name("agrint")
    # inewave reads as many blocks as the remark above them has room for.
    limits = [row for row in limits if row.integer("patamar") <= deck.durations.shape[1]]
    kept, uneven = [], []
    for (number,), rows in grouped(limits, "agrupamento").items():
        if (number,) not in groups:
            raise rows[0].fault(f"the group {number} has no links", "agrupamento")
        links = [(grid.links.get(grid.ends(r)), r.signed("coeficiente")) for r in groups[number,]]
        terms = [("link", link.name, factor) for link, factor in links if link and factor]
        highest = deck.months.full(0.0)
        highest += sum(link.capacity.max(axis=1) * max(factor, 0) for link, factor in links if link)
        by_block = _ceilings(deck, rows, "valor")
        if add_limit(deck, f"Link group {number}", terms, most=_binding(deck, by_block, highest)):
            kept.append(number)
            uneven += [number] * _is_uneven(deck, by_block)
    _account(deck, file, "sums of links", [number for (number,) in groups], kept, uneven)


class OutputLimits:
    """re.dat. A limit on one plant is that plant's `max_output`, which needs no row of the LP."""

    def __init__(self, deck: Deck, cascade: DeckCascade) -> None:
        self._deck, self._cascade = deck, cascade
        members, limits = deck.optional("re", "electrical limits on hydro plants")
        self._plants = {
            number: [plant for row in rows if (plant := _plant(row, cascade))]
            for (number,), rows in grouped(members, "conjunto").items()
        }
        self._limits: dict[int, Floats] = {}
        for (number,), rows in grouped(map(_as_dated, limits), "conjunto").items():
            rows[0].one_of("conjunto", self._plants, "set of plants in this file")
            self._limits[number] = _ceilings(deck, rows, "restricao")

    def of_plant(self, plant: Plant, highest: Floats) -> Floats:
        for number, by_block in self._limits.items():
            if self._plants[number] == [plant]:
                highest = np.fmin(highest, _binding(self._deck, by_block, highest))
        return highest

    def convert_sums(self, capacity: Mapping[Plant, Floats]) -> None:
        deck, kept = self._deck, []
        for number, by_block in self._limits.items():
            plants = [plant for plant in self._plants[number] if plant in capacity]
            highest = deck.months.full(0.0) + sum(capacity[plant] for plant in plants)
            terms = [("output", plant.name, 1.0) for plant in plants]
            most = _binding(deck, by_block, highest)
            is_own = len(self._plants[number]) == 1
            if is_own or add_limit(deck, f"Electrical limit {number}", terms, most=most):
                kept.append(number)
        uneven = [number for number in kept if _is_uneven(deck, self._limits[number])]
        _account(deck, deck.folder.name("re"), "hydro output", list(self._plants), kept, uneven)


def convert_least_outputs(
    deck: Deck, cascade: DeckCascade, capacity: Mapping[Plant, Floats]
) -> None:
    """ghmin.dat. Each line holds until the plant's next one for that block."""
    months, blocks = deck.months, deck.durations.shape[1]
    names, kept, uneven = [], [], []
    groups = grouped(deck.optional("ghmin", "minimum hydro outputs")[0], "codigo_usina")
    for rows in groups.values():
        plant = _plant(rows[0], cascade)
        names.append(plant.name if plant else rows[0].text("codigo_usina"))
        if plant is None or plant not in capacity:
            continue
        changes: list[list[tuple[int, float]]] = [[] for _ in range(blocks)]
        for row in (row for row in rows if row.date("data").year > 1):  # not PRE
            for own in changes[_blocks_of(row, blocks)]:
                own.append((months.of_date(row, "data"), row.number("geracao")))
        by_block = np.column_stack([months.steps(own, 0.0) for own in changes])
        least = deck.capped(deck.mean_of_blocks(by_block), capacity[plant], f"{plant.name} (GHMIN)")
        terms = [("output", plant.name, 1.0)]
        if add_limit(deck, f"{plant.name} least output", terms, np.where(least, least, np.nan)):
            kept.append(plant.name)
            uneven += [plant.name] * _is_uneven(deck, by_block)
    _account(deck, deck.folder.name("ghmin"), "least hydro output", names, kept, uneven)


def _plant(row: DeckRow, cascade: DeckCascade) -> Plant | None:
    """None for one that does not count."""
    row.one_of("codigo_usina", cascade.entries, f"plant of {cascade.file}")
    return cascade.plants.get(row.integer("codigo_usina"))


def _as_dated(row: DeckRow) -> DeckRow:
    """A line of re.dat. inewave reads only ten of its limit's fifteen columns."""
    dates = {
        f"data_{end}": datetime(row.integer(f"ano_{end}", 1), row.integer(f"mes_{end}", 1, 12), 1)
        for end in ("inicio", "fim")
    }
    limit = next(iter(row.line[22:37].split()), None)
    return replace(row, values={**row.values, **dates, "restricao": limit})


def _blocks_of(row: DeckRow, count: int) -> slice:
    """Block 0 is all of them."""
    block = row.integer("patamar", most=count, blank=0)
    return slice(block - 1, block) if block else slice(None)


def _ceilings(deck: Deck, rows: list[DeckRow], field: str) -> Floats:
    """[month, block], infinite where there is none. A limit of -1 is none."""
    values = np.full(deck.durations.shape, np.inf)
    for row in rows:
        limit = row.number(field, -1)
        where = deck.months.between(row), _blocks_of(row, values.shape[1])
        values[where] = np.inf if limit < 0 else limit
    return deck.months.repeating(values)


def _binding(deck: Deck, by_block: Floats, highest: Floats) -> Floats:
    """By month; NaN where the sum could not pass the limit anyway."""
    mean = deck.mean_of_blocks(np.minimum(by_block, highest[:, None]))
    return np.where(mean < highest - 1e-6, mean, np.nan)


def _is_uneven(deck: Deck, by_block: Floats) -> bool:
    return bool((by_block != by_block[:, :1])[deck.months.stages].any())


def _account(
    deck: Deck,
    file: str,
    what: str,
    given: Sequence[object],
    kept: Sequence[object],
    uneven: Sequence[object],
) -> None:
    if kept:
        deck.account.read.append(f"{file}: {counted(len(kept), 'limit')} on {what}.")
    if uneven:
        deck.account.simplified.append(
            f"{file}: limits that differ by load block have their mean, for {listed(uneven)}."
        )
    if idle := [each for each in given if each not in kept]:
        deck.account.left_out.append(
            f"{file}: limits that can never bind, or whose plants do not count, for {listed(idle)}."
        )
