"""The thermal plants: their limits and costs by month, and the dispatch that is already ordered."""

from calendar import monthrange
from datetime import timedelta

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.areas import DeckGrid
from hydroapp.files.systems.newave.cascade import status_of
from hydroapp.files.systems.newave.deck import PRICE, Deck
from hydroapp.files.systems.newave.joint_limits import add_limit
from hydroapp.files.systems.newave.rows import DeckRow, by_code, grouped
from hydroapp.files.systems.reader import counted, listed

_CODE = "codigo_usina"
_RATES = {
    "FCMAX": "fator_capacidade_maximo",
    "TEIFT": "teif",
    "IPTER": "indisponibilidade_programada",
}
"""The keywords of expt.dat that are percentages, and the fields of term.dat that they override."""
_KEYWORDS = ("POTEF", "GTMIN", *_RATES)


def convert_thermal(deck: Deck, grid: DeckGrid) -> None:
    entries, name_of = by_code(deck.read("conft")[0], _CODE), deck.folder.name
    records = {code: rows for (code,), rows in grouped(deck.read("term")[0], _CODE).items()}
    costs = _Costs(deck)
    has_expansions = deck.uses("expt", "dated changes to the thermal plants")
    changes = grouped(deck.read("expt")[0] if has_expansions else [], _CODE)
    outages = grouped(deck.optional("manutt", "dates of thermal maintenance")[0], _CODE)
    orders = grouped(deck.optional("adterm", "advance orders for LNG plants")[0], _CODE)
    counted_in = {code: row for code, row in entries.items() if status_of(row) != "NC"}
    ordered, unknown = [], set[str]()
    for code, entry in counted_in.items():
        name, status = deck.claim(entry.text("nome_usina"), code), status_of(entry)
        record = entry.one_of(_CODE, records, f"plant of {name_of('term')}")[-13:]
        own = changes.pop((code,), []) if status != "EX" else []
        unknown |= {row.text("tipo").upper() for row in own}.difference(_KEYWORDS)
        is_dated = status == "NE" or (status == "EE" and has_expansions)
        least, most = _limits(deck, record, is_dated, own, outages.pop((code,), []))
        least = deck.capped(least, most, f"{name} (GTMIN)")
        row = {
            "name": name,
            "area": grid.area(entry, "submercado"),
            "min_output [MW]": deck.dated("thermal_min_output", name, "MW", least),
            "capacity [MW]": deck.dated("thermal_capacity", name, "MW", most),
            f"cost [{PRICE}]": deck.dated("thermal_cost", name, PRICE, costs.of(entry)),
        }
        deck.add("thermal", row)
        if rows := orders.pop((code,), []):
            _fix_first_months(deck, name, rows, least, most)
            ordered.append(name)

    account = deck.account
    account.read.append(
        f"{counted(len(counted_in), 'thermal plant')}, with limits and costs by month. The most "
        "is POTEF × FCMAX × (1 − TEIF) × (1 − IP), with the dates of maintenance in place of IP "
        f"for {counted(deck.flag('num_anos_manutencao_utes'), 'calendar year')}."
    )
    if not has_expansions and any(status_of(row) == "EE" for row in counted_in.values()):
        account.simplified.append(f"Thermal plants marked EE have the limits of {name_of('term')}.")
    if ordered:
        account.simplified.append(
            f"{name_of('adterm')}, for {listed(ordered)}: output is as ordered in the first "
            "months, as a mean of the blocks and within the limits. Later it needs no notice."
        )
    if idle := [row.text("nome_usina") for code, row in entries.items() if code not in counted_in]:
        account.left_out.append(f"Thermal plants that {name_of('conft')} marks NC: {listed(idle)}.")
    if unknown:
        account.left_out.append(f"{name_of('expt')}, unknown keywords: {listed(sorted(unknown))}.")
    for role, rest, reason in (
        ("expt", changes, "does not mark EE or NE"),
        ("manutt", outages, "lacks, or marks NC"),
        ("adterm", orders, "lacks, or marks NC"),
    ):
        if rest:
            names = (entries[c].text("nome_usina") if c in entries else c for (c,) in rest)
            account.left_out.append(
                f"{name_of(role)}, plants that {name_of('conft')} {reason}: {listed(names)}."
            )


def _limits(
    deck: Deck,
    record: list[DeckRow],
    is_dated: bool,
    changes: list[DeckRow],
    outages: list[DeckRow],
) -> tuple[Floats, Floats]:
    """The least and the most MW. A plant that `is_dated` has no power but what expt.dat gives.

    `record` has a row for each month of the first year, and one for the other years.
    """
    months, values = deck.months, {}
    for keyword, field in _RATES.items():
        values[keyword] = months.full(record[0].share(field, blank=0.0))
    values["POTEF"], values["GTMIN"] = months.full(0.0), months.full(0.0)
    if not is_dated:
        values["POTEF"][:] = record[0].number("potencia_instalada")
        minimums = [row.number("geracao_minima", blank=0.0) for row in record]
        values["GTMIN"][:12], values["GTMIN"][12:] = minimums[:12], minimums[12]
    by_dates = min(12 * deck.flag("num_anos_manutencao_utes"), months.end)
    values["IPTER"][:by_dates] = 0.0
    for row in changes:
        if (keyword := row.text("tipo").upper()) in _KEYWORDS:
            read = row.share if keyword in _RATES else row.number
            values[keyword][months.between(row)] = read("modificacao")
    power = values["POTEF"].copy()
    power[:by_dates] -= _in_maintenance(deck, outages)[:by_dates]
    most = power.clip(0) * values["FCMAX"] * (1 - values["TEIFT"]) * (1 - values["IPTER"])
    after = months.repeating if deck.flag("sazonaliza_gtmin_gtmax") else months.holding
    return after(values["GTMIN"]), after(most)


def _in_maintenance(deck: Deck, outages: list[DeckRow]) -> Floats:
    """Mean MW by month."""
    months, megawatt_days = deck.months, deck.months.full(0.0)
    for row in outages:
        day, left = row.date("data_inicio"), row.integer("duracao")
        while left and (month := months.at(day.year, day.month)) < months.end:
            days = min(left, monthrange(day.year, day.month)[1] - day.day + 1)
            if month >= 0:
                megawatt_days[month] += days * row.number("potencia")
            day, left = day + timedelta(days=days), left - days
    return megawatt_days / months.days


def _fix_first_months(
    deck: Deck, name: str, rows: list[DeckRow], least: Floats, most: Floats
) -> None:
    months, by_block = deck.months, np.full(deck.durations.shape, np.nan)
    for row in rows:
        if (month := months.start + row.integer("lag", 1) - 1) < months.end:
            by_block[month, row.integer("patamar", 1) - 1] = row.number("valor")
    order = deck.mean_of_blocks(by_block).clip(least, most)
    sides = np.where(order > least, order, np.nan), np.where(order < most, order, np.nan)
    add_limit(deck, f"{name} as ordered", [("output", name, 1.0)], *sides)


class _Costs:
    """clast.dat: by class and year of the study, and then exceptions by date."""

    def __init__(self, deck: Deck) -> None:
        self._months, self._file = deck.months, deck.folder.name("clast")
        yearly, dated = deck.read("clast")
        self._yearly = {code: rows for (code,), rows in grouped(yearly, _CODE).items()}
        self._dated = grouped(dated, _CODE)
        if unknown := [code for (code,) in self._dated if code not in self._yearly]:
            deck.account.left_out.append(
                f"{self._file}, dated costs of classes that it lacks: {listed(unknown)}."
            )

    def of(self, entry: DeckRow) -> Floats:
        months, rows = self._months, entry.one_of("classe", self._yearly, f"class of {self._file}")
        by_year = {row.integer("indice_ano_estudo"): row for row in rows}
        if months.years not in by_year:
            raise rows[0].fault(f"a cost is needed for each of the study's {months.years} years")
        costs = np.repeat([by_year[y + 1].signed("valor") for y in range(months.years)], 12)
        for row in self._dated.get((entry.integer("classe"),), []):
            costs[months.between(row)] = row.signed("custo")
        return months.holding(costs)
