"""patamar.dat: the load blocks' lengths, and the factors on demand, links and small plants."""

from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.months import POS
from hydroapp.files.systems.newave.rows import DeckRow, grouped
from hydroapp.tables.schema import BY_BLOCK

_MOST_BLOCKS = 5
_ROUNDING = 0.01


class DeckBlocks:
    """Factors are [month, load block], and 1 where the file has none."""

    def __init__(self, deck: Deck) -> None:
        self._deck, self.file = deck, deck.folder.name("patamar")
        count = deck.read("patamar", first=1)[0] if deck.uses("patamar", "load blocks") else []
        size = count[0].integer("field 1", 1, _MOST_BLOCKS) if count else 1
        self.names = [f"Block {number + 1}" for number in range(size)]
        if size > 1 and not any(line[:4].isdigit() for line in deck.folder.lines("patamar")[6:7]):
            message = "line 7 should start with a year; the layout by season cannot be read"
            raise deck.folder.fault("patamar", message)
        _, lengths, loads, links, outputs = deck.read("patamar") if size > 1 else [[]] * 5
        self._loads = grouped(filter(_is_given, loads), "codigo_submercado")
        self._links = grouped(links, "submercado_de", "submercado_para")
        self._outputs = grouped(outputs, "codigo_submercado", "indice_bloco")
        if size > 1:
            self._convert_lengths(lengths)
        if size > 1 and not deck.flag("duracao_por_patamar"):
            deck.account.simplified.append(
                f"{self.file} is by year and is read so, although {deck.settings.file} says that "
                "it is by season."
            )

    def loads(self, area: int) -> Floats:
        if len(self.names) > 1 and (area,) not in self._loads:
            self._deck.account.simplified.append(
                f"{self.file} has no factors for area {area}, so its load is even over the blocks."
            )
        return self._factors(self._loads.get((area,)), f"area {area}")

    def links(self, source: int, target: int) -> Floats:
        return self._factors(self._links.get((source, target)), f"link {source} to {target}")

    def outputs(self, area: int, group: int) -> Floats:
        return self._factors(self._outputs.get((area, group)), f"group {group} of area {area}")

    def add_shape(self, table: str, name: str, factors: Floats) -> None:
        if (factors != 1).any():
            for block, values in zip(self.names, factors.T, strict=True):
                self._deck.add_series(table, f"{name}{BY_BLOCK}{block}", "%", 100 * values)

    def _convert_lengths(self, rows: list[DeckRow]) -> None:
        deck, shares = self._deck, self._factors(rows, "the table of lengths")
        totals = shares.sum(axis=1, keepdims=True)
        for month in deck.months.stages.tolist():
            if abs(totals[month, 0] - 1) > _ROUNDING or not shares[month].all():
                message = f"the blocks of {deck.months.label(month)} need lengths that add up to 1"
                raise deck.folder.fault("patamar", message)
        deck.durations = shares / totals
        for name, own in zip(self.names, 100 * deck.durations.T, strict=True):
            deck.add("blocks", {"name": name, "duration [%]": own.mean(), "load [%]": 100.0})
            deck.add_series("block_duration", name, "%", own)

    def _factors(self, rows: list[DeckRow] | None, whose: str) -> Floats:
        months, size = self._deck.months, len(self.names)
        if not rows:
            return np.ones((len(months), size))
        by_block: list[list[DeckRow]] = [[] for _ in range(size)]
        for row in rows:
            # inewave counts the lines of POS as further blocks of the last year.
            is_after, block = divmod(row.integer("patamar", 1, 2 * size) - 1, size)
            if is_after:
                date = row.date("data").replace(year=POS)
                row = replace(row, values={**row.values, "data": date})
            by_block[block].append(row)
        if not by_block[-1]:
            raise rows[0].fault(f"{whose} needs a line for each of the {size} blocks")
        return np.column_stack(
            [months.table(own, f"block {b + 1} of {whose}") for b, own in enumerate(by_block)]
        )


def _is_given(row: DeckRow) -> bool:
    """inewave takes a blank load factor for 1."""
    return bool(row.line[1 + 7 * row.date("data").month :][:6].strip())
