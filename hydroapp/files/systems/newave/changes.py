"""modif.dat: changes to the hydro plants' records, for good or from a date.

Its values are in free format. They are split here, since inewave cuts long ones short and passes
over keywords in lower case.
"""

from collections.abc import Callable
from dataclasses import replace

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.months import POS
from hydroapp.files.systems.newave.rows import DeckRow
from hydroapp.files.systems.reader import listed

MONTH_NAMES = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")
MOST_SETS = 5
"""Of like machines, in one plant."""
_PLAIN = {
    "VAZMIN": "vazao_minima_historica",
    "NUMCNJ": "numero_conjuntos_maquinas",
    "PRODESP": "produtibilidade_especifica",
    "PERDHIDR": "perdas",
    "TEIF": "teif",
    "IP": "ip",
}
_BY_SET = {"NUMMAQ": "maquinas_conjunto", "POTEFE": "potencia_nominal_conjunto"}
_POLYNOMIALS = {"VOLCOTA": "volume_cota", "COTAREA": "cota_area"}
_VOLUMES = {"VOLMIN": "volume_minimo", "VOLMAX": "volume_maximo"}
_DATED = ("month", "year", "value")
_FIELDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_PLAIN, ("value",)),
    **dict.fromkeys(_BY_SET, ("value", "set")),
    **dict.fromkeys(_POLYNOMIALS, ("a0", "a1", "a2", "a3", "a4")),
    **dict.fromkeys(_VOLUMES, ("value", "unit")),
    **dict.fromkeys(("VMAXT", "VMINT", "VMINP"), (*_DATED, "unit")),
    **dict.fromkeys(("VAZMINT", "VAZMAXT", "TURBMAXT", "TURBMINT", "CFUGA", "CMONT"), _DATED),
    "COEFEVAP": ("value", "month"),
    "CDESVIO": ("plant", "value"),
    "USINA": ("plant",),
}
_SPELLINGS = {"POTEF": "POTEFE"}
_SEASONAL_IF = {
    "VMAXT": "sazonaliza_vmaxt",
    "VMINT": "sazonaliza_vmint",
    "VMINP": "sazonaliza_vminp",
    "CFUGA": "sazonaliza_cfuga_cmont",
    "CMONT": "sazonaliza_cfuga_cmont",
}


def read_changes(deck: Deck, cascade: DeckCascade) -> None:
    """Into each plant's `data` and `changes`."""
    if not deck.uses("modif", "changes to the hydro plants"):
        return
    file, code = deck.folder.name("modif"), None
    passed_over: dict[str, list[object]] = {}
    for number, line in enumerate(deck.folder.lines("modif")[2:], 3):
        if not (words := line[:70].replace(",", " ").split()):
            continue
        keyword = _SPELLINGS.get(words[0].upper(), words[0].upper())
        fields = _FIELDS.get(keyword, ())
        row = DeckRow(
            file, f"line {number} ({keyword})", dict(zip(fields, words[1:], strict=False))
        )
        if keyword == "USINA":
            code = row.integer("plant", 1)
            continue
        if code is None:
            raise row.fault("a line with USINA and the plant's code must come first")
        reason, plant = None, cascade.plants.get(code)
        if plant is None:
            reason = None if code in cascade.entries else f"plants that {cascade.file} lacks"
        elif not plant.entry.integer("usina_modificada", blank=0):
            reason = f"plants that {cascade.file} does not mark as changed"
        elif not fields:
            reason = f"the keyword {keyword}"
        else:
            plant.changes.setdefault(keyword, []).append(row)
            if any(word[0].isdigit() for word in words[1 + len(fields) :][:1]):
                reason = f"all but the first value of {keyword}"
        if reason:
            passed_over.setdefault(reason, []).append(plant.name if plant else code)
    for plant in cascade.plants.values():
        _apply_undated(plant)
    for reason, names in list(passed_over.items())[:30]:
        deck.account.left_out.append(f"{file}, {reason}: {listed(names)}.")
    if used := sorted({word for plant in cascade.plants.values() for word in plant.changes}):
        deck.account.read.append(f"{file}: {', '.join(used)}.")


def dated(
    deck: Deck,
    plant: Plant,
    keyword: str,
    before: float,
    value: Callable[[DeckRow], float] = lambda row: row.number("value"),
) -> Floats:
    """By month. `before` holds until the first of the plant's lines with this keyword."""
    changes = []
    for row in plant.changes.get(keyword, []):
        year = {"PRE": 1, "POS": POS}.get(row.text("year").upper()) or row.integer("year", 1000)
        if year > 1:
            changes.append((deck.months.at(year, row.integer("month", 1, 12)), value(row)))
    is_seasonal = keyword not in _SEASONAL_IF or bool(deck.flag(_SEASONAL_IF[keyword]))
    return deck.months.steps(changes, before, is_seasonal)


def volume(row: DeckRow, lowest: float, highest: float) -> float:
    """hm3. A percentage is of the useful volume."""
    unit = row.text("unit").strip("'\"").upper()
    if unit == "%":
        return lowest + row.share("value") * (highest - lowest)
    if unit != "H":
        raise row.fault("the unit should be 'h', for hm3, or '%'", "unit")
    return row.number("value")


def _apply_undated(plant: Plant) -> None:
    values = dict(plant.data.values)
    lowest, highest = (plant.data.number(name) for name in _VOLUMES.values())
    for keyword, rows in plant.changes.items():
        for row in rows:
            if keyword in _PLAIN:
                most = {"TEIF": 100, "IP": 100, "NUMCNJ": MOST_SETS}.get(keyword, 1e6)
                values[_PLAIN[keyword]] = row.number("value", most=most)
            elif keyword in _BY_SET:
                name = f"{_BY_SET[keyword]}_{row.integer('set', 1, MOST_SETS)}"
                values[name] = row.integer("value") if keyword == "NUMMAQ" else row.number("value")
            elif keyword in _POLYNOMIALS:
                for term in _FIELDS[keyword]:
                    values[f"{term}_{_POLYNOMIALS[keyword]}"] = row.signed(term)
            elif keyword in _VOLUMES:
                values[_VOLUMES[keyword]] = volume(row, lowest, highest)
            elif keyword == "COEFEVAP":
                month = MONTH_NAMES[row.integer("month", 1, 12) - 1]
                values[f"evaporacao_{month}"] = row.signed("value")
    changed = [row for keyword in _VOLUMES for row in plant.changes.get(keyword, [])]
    if changed and values["volume_minimo"] > values["volume_maximo"]:
        raise changed[-1].fault(f"{plant.name}'s lowest volume would be above its highest")
    plant.data = replace(plant.data, values=values)
