"""exph.dat: when a plant's dead volume fills, and when its machines enter."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant
from hydroapp.files.systems.newave.changes import MOST_SETS
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.rows import DeckRow, grouped
from hydroapp.files.systems.reader import listed

_SETS = range(1, MOST_SETS + 1)
_SET = "conjunto_maquina_entrada"


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plant by month."""

    power: Floats
    """MW of its machines, less their forced and planned outage rates."""
    flow: Floats
    """The same for their rated flow, in m3/s."""
    is_filled: Flags
    filling: Floats
    """m3/s into its dead volume."""


def read_schedules(deck: Deck, cascade: DeckCascade) -> dict[Plant, Schedule]:
    rows = grouped(deck.optional("exph", "hydro expansions")[0], "codigo_usina")
    growing = [plant for plant in cascade.plants.values() if plant.status != "EX"]
    own = {plant: rows.pop((plant.code,), []) for plant in growing}
    file, account = deck.folder.name("exph"), deck.account
    if entering := [plant.name for plant in growing if own[plant]]:
        account.simplified.append(
            f"{file}, for {listed(entering)}: each machine runs from its date, with no wait for "
            "the base units. Filling a dead volume is an even withdrawal. Until that ends the "
            "plant passes its water on, with a ceiling at its lowest storage."
        )
    if never := [plant.name for plant in growing if plant.status == "NE" and not own[plant]]:
        account.simplified.append(
            f"Marked NE with no dates in {file}, and so only passing water on: {listed(never)}."
        )
    if rows:
        names = (each[0].text("nome_usina") or code for (code,), each in rows.items())
        account.left_out.append(
            f"{file}, plants that {cascade.file} does not mark EE or NE: {listed(names)}."
        )
    return {plant: _schedule(deck, plant, own.get(plant, [])) for plant in cascade.plants.values()}


def _schedule(deck: Deck, plant: Plant, rows: list[DeckRow]) -> Schedule:
    months, data = deck.months, plant.data
    entries = [row for row in rows if row.has("data_entrada_operacao")]
    power, flow = (
        np.array([data.number(f"{name}_nominal_conjunto_{s}") for s in _SETS])
        for name in ("potencia", "vazao")
    )
    machines, entered = np.tile(_existing(deck, plant, entries), (len(months), 1)), len(months)
    for row in entries:
        if (month := max(months.of_date(row, "data_entrada_operacao"), 0)) < months.end:
            machines[month:, _set_of(row, power)] += 1
            entered = min(entered, month)
    filled, filling = entered if plant.status == "NE" else 0, months.full(0.0)
    for row in rows:
        if row.has("data_inicio_enchimento"):
            first = months.of_date(row, "data_inicio_enchimento")
            length = row.integer("duracao_enchimento", blank=0)
            filled = first + length if first + length <= months.end else len(months)
            during = slice(max(first, 0), min(max(first + length, 0), months.end))
            dead = plant.volumes[0] * (1 - row.share("volume_morto", blank=0.0))
            filling[during] = dead / max(length, 1) / (24 * months.days[during] * HM3_PER_M3S_HOUR)
    is_filled = np.arange(len(months)) >= filled
    available = (1 - data.share("teif")) * (1 - data.share("ip")) * is_filled
    return Schedule(machines @ power * available, machines @ flow * available, is_filled, filling)


def _existing(deck: Deck, plant: Plant, entries: list[DeckRow]) -> Floats:
    """Machines by set at the start. modif.dat should say how many, if more are to come."""
    if plant.status == "NE":
        return np.zeros(MOST_SETS)
    sets = plant.data.integer("numero_conjuntos_maquinas", most=MOST_SETS)
    counts = [plant.data.integer(f"maquinas_conjunto_{s}") * (s <= sets) for s in _SETS]
    stated, listed_counts = {r.integer("set") for r in plant.changes.get("NUMMAQ", [])}, [*counts]
    for row in entries:
        if row.has(_SET) and (s := row.integer(_SET, 1, MOST_SETS)) not in stated:
            counts[s - 1] = min(counts[s - 1], row.integer("maquina_entrada", 1, blank=9999) - 1)
    if counts != listed_counts:
        deck.account.simplified.append(
            f"{plant.name} starts with {sum(counts)} of its {sum(listed_counts)} machines: no "
            f"NUMMAQ says how many it has, and {entries[0].file} adds the later ones."
        )
    return np.array(counts, dtype=float)


def _set_of(row: DeckRow, powers: Floats) -> int:
    """Older decks give the machine's power in place of its set."""
    if not row.has(_SET):
        return int(np.abs(powers - row.number("potencia_instalada")).argmin())
    if not powers[index := row.integer(_SET, 1, MOST_SETS) - 1]:
        raise row.fault("the plant's record has no machines of this set", _SET)
    return index
