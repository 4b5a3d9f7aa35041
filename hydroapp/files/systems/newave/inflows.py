"""vazoes.dat and vazpast.dat: from total flows at gauges to each plant's own inflow."""

import re
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.months import YEARS
from hydroapp.files.systems.newave.rows import grouped
from hydroapp.files.systems.reader import counted, listed
from hydroapp.tables.schema import TIME

MOST_RECORD_YEARS = 200
_MOST_FLOW = 1e6
_BY_GAUGE = 2
_PLAN_DATE = re.compile(r"(\d{1,2})\D+(\d{4})")


class DeckFlows:
    """Arrays are [year, month of the year], in m3/s."""

    def __init__(self, deck: Deck, cascade: DeckCascade) -> None:
        self._deck, self._plants = deck, list(cascade.plants.values())
        self._first_year, gauges = _record(deck, self._plants)
        self.total = {plant: gauges[..., plant.gauge - 1] for plant in self._plants}
        for plant, flows in self.total.items():
            if np.abs(flows).max() > _MOST_FLOW:
                message = f"gauge {plant.gauge} has a flow of {np.abs(flows).max():,.0f} m3/s"
                raise deck.folder.fault("vazoes", message)
        self.own = _own(self.total)

    def tables(self, returned: Mapping[Plant, Floats]) -> dict[str, pd.DataFrame]:
        """The record, and the last year's inflows. `returned` is added, by month of the year."""
        record = {plant: own + returned.get(plant, 0.0) for plant, own in self.own.items()}
        first, recent = self._recent()
        for plant in recent.keys() & returned.keys():
            recent[plant] = recent[plant] + np.roll(returned[plant], 1 - first.month)
        fed = [p for p in self._plants if record[p].any() or np.nan_to_num(recent.get(p, 0)).any()]
        if not fed:
            raise self._deck.folder.fault("vazoes", "no plant's gauge has any flow")
        self._account(record)
        tables = {"inflow_record": _frame(datetime(self._first_year, 1, 1), record, fed)}
        return tables | ({"inflows": _frame(first, recent, fed)} if recent else {})

    def _recent(self) -> tuple[datetime, dict[Plant, Floats]]:
        """Twelve months from this date; NaN where a gauge lacks them."""
        deck, file = self._deck, self._deck.folder.name("vazpast")
        first = datetime(deck.months.first_year - 1, deck.months.start + 1, 1)
        if not deck.uses("vazpast", "recent inflows"):
            return first, {}
        if deck.flag("considera_tendencia_hidrologica_calculo_politica") != _BY_GAUGE:
            deck.account.left_out.append(
                f"{deck.folder.mention('vazpast')}: {deck.settings.file} says that it holds "
                "energies by REE, which cannot be split among the plants."
            )
            return first, {}
        given = grouped(deck.read("vazpast")[0], "codigo_posto")
        if date := _PLAN_DATE.search("".join(deck.folder.lines("vazpast")[2:3])):
            month, year = map(int, date.groups())
            is_date = 1 <= month <= 12 and YEARS[0] < year <= YEARS[1]
            if is_date and (stated := datetime(year - 1, month, 1)) != first:
                first = stated
                deck.account.simplified.append(
                    f"{file} is for a study from {month}/{year}, and its flows keep their dates."
                )
        totals = {plant: np.full(12, np.nan) for plant in self._plants}
        for plant, values in totals.items():
            for row in given.get((plant.gauge,), []):
                values[(row.integer("mes") - first.month) % 12] = row.signed("valor", np.nan)
        if lacking := [plant.name for plant, values in totals.items() if np.isnan(values).any()]:
            deck.account.simplified.append(
                f"{file} lacks flows for {listed(lacking)}; there, and just below, they are blank."
            )
        deck.account.read.append(
            f"{file}: the twelve months from {first.month}/{first.year}, as the table inflows. The "
            "inflow model starts from them."
        )
        return first, _own(totals)

    def _account(self, record: Mapping[Plant, Floats]) -> None:
        years, account = len(next(iter(record.values()))), self._deck.account
        account.read.append(
            f"{self._deck.folder.name('vazoes')}: {self._first_year} to "
            f"{self._first_year + years - 1}, as the record. A plant's own inflow is its gauge's "
            "total flow, less that of the plants just above it."
        )
        if negative := [plant for plant, own in record.items() if (own < 0).any()]:
            mostly = listed(plant.name for plant in negative if record[plant].mean() < 0)
            account.simplified.append(
                f"The own inflow is negative at times for {counted(len(negative), 'plant')}"
                f"{f', and on average for {mostly}' * bool(mostly)}. It is kept so. Where the "
                "water from above cannot make it up, a run adds priced water and reports it."
            )


def _own(totals: Mapping[Plant, Floats]) -> dict[Plant, Floats]:
    return {
        plant: total - sum(totals[upper] for upper in plant.above)
        for plant, total in totals.items()
    }


def _frame(first: datetime, flows: Mapping[Plant, Floats], plants: list[Plant]) -> pd.DataFrame:
    columns = {f"{plant.name} [m3/s]": flows[plant].ravel().round(6) for plant in plants}
    times = pd.date_range(first, periods=flows[plants[0]].size, freq="MS")
    return pd.DataFrame({TIME: times, **columns})


def _record(deck: Deck, plants: list[Plant]) -> tuple[int, Floats]:
    """The first year, and [year, month, gauge] for the years that confhd.dat gives every plant.

    The file is one array of integers, which inewave takes seconds to read cell by cell.
    """
    width = 600 if deck.flag("tamanho_registro_arquivo_historico") else 320
    content, origin = (
        deck.folder.content("vazoes"),
        deck.settings.integer("ano_inicial_historico", *YEARS),
    )
    years, rest = divmod(len(content), 12 * 4 * width)
    if rest % (4 * width) or not 0 < years <= MOST_RECORD_YEARS:
        raise deck.folder.fault(
            "vazoes",
            f"the file should hold 1 to {MOST_RECORD_YEARS} years of {width} gauges, at 4 bytes a "
            f"month, but has {len(content):,} bytes",
        )
    flows = np.frombuffer(content, "<i4", years * 12 * width).reshape(years, 12, width)
    while years > 1 and not flows[years - 1].any(axis=1).all():  # padding after the last month
        years -= 1
    on_file, spans = origin + years - 1, set()
    for plant in plants:
        plant.entry.integer("posto", 1, width)
        start, end = (
            plant.entry.integer(f"ano_{side}_historico", blank=0) for side in ("inicio", "fim")
        )
        spans.add((start or origin, end or min(on_file, deck.months.first_year - 1)))
    first, last = max(start for start, _ in spans), min(end for _, end in spans)
    if not origin <= first <= last <= on_file:
        raise deck.folder.fault(
            "vazoes",
            f"it covers {origin} to {on_file}, but the years that {plants[0].entry.file} gives all "
            f"plants are {first} to {last}",
        )
    if (first, last) != (origin, on_file):
        deck.account.left_out.append(
            f"{deck.folder.name('vazoes')} covers {origin} to {on_file}. Only {first} to {last} "
            f"are in every plant's record, by {plants[0].entry.file}."
        )
    return first, flows[first - origin : last - origin + 1].astype(float)
