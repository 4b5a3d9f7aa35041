"""Which of a table's columns a heading means, in a file that is imported or a pasted range."""

import re
from collections.abc import Sequence
from itertools import product

from hydroapp.files.reading import words
from hydroapp.tables.schema import BY_BLOCK, Column, RecordSpec

_WORDS = {
    "name": "name plant unit station central planta nombre usina nome kraftverk navn kraftwerk",
    "owner": "owner company firm agent empresa propietario agente proprietario eier betreiber",
    "area": "area zone region zona subsistema submercado omrade gebiet",
    "min_output": "min_output pmin minimum minimo minima must_run mindestleistung",
    "capacity": "capacity pmax power potencia capacidad capacidade kapasitet effekt leistung",
    "output": "output capacity power potencia effekt leistung",
    "cost": "cost price offer costo precio custo cvu preco kostnad pris kosten preis",
    "min_storage": "min_storage vmin vol_min volumen_minimo volume_minimo",
    "max_storage": "max_storage vmax vol_max volumen_maximo volume_maximo storage magasin speicher",
    "initial_storage": "initial_storage initial inicial vini startmagasin",
    "productivity": "productivity coefficient productividad produtibilidade energiekvivalent",
    "max_turbine": "max_turbine qmax turbine caudal vazao slukeevne ausbauwassermenge",
    "turbine_to": "turbine_to downstream aguas_abajo jusante nedstroms unterlieger",
    "start": "start time date fecha data tid zeit",
    "stage": "stage period hour periodo hora stunde",
    "price": "price precio preco pris preis",
    "volume": "volume quantity mw cantidad quantidade volum menge",
}


def match_columns(
    names: Sequence[str], units: Sequence[str | None], spec: RecordSpec
) -> dict[str, int]:
    """For the table's columns, the headings that are named like them and have a fitting unit."""
    found: dict[str, int] = {}
    # A column's own name goes before another word for it, and that before a part of a heading.
    for closeness, column in product(range(3), spec.columns):
        unused = (c for c in range(len(names)) if c not in found.values())
        fitting = [c for c in unused if _fits(names[c], units[c], column, closeness)]
        if fitting and column.name not in found:
            found[column.name] = fitting[0]
    return {column.name: found[column.name] for column in spec.columns if column.name in found}


def _fits(heading: str, unit: str | None, column: Column, closeness: int) -> bool:
    known = [column.name, *_WORDS.get(column.name, "").split()]
    if closeness < 2:
        return compact(heading) in map(compact, known[: None if closeness else 1])
    money = (unit or "").partition("/")[0]
    has_unit = not unit or (column.quantity and column.quantity.recognise(unit, money))
    label = f" {words.label(heading)} "
    is_code = not column.quantity and bool(words.CODE & {*label.split()})
    return bool(has_unit) and not is_code and any(f" {words.fold(w)} " in label for w in known)


def compact(name: str) -> str:
    return words.fold(name).replace(" ", "")


def match_name(name: str, targets: Sequence[str]) -> str | None:
    """The target with that name but for case and accents, or the only one that the name holds."""
    if name in targets:
        return name
    same = [target for target in targets if compact(target) == compact(name)]
    folded = f" {words.fold(name)} "
    # Lake 2 is another plant than Lake.
    within = [
        t for t in targets if compact(t) and re.search(rf" {words.fold(t)} (?!(\d\d?|i+) )", folded)
    ]
    # "North peak load" is North / Peak, and not the Peak of every area.
    found = same or [t for t in within if not any(o.endswith(BY_BLOCK + t) for o in within)]
    return found[0] if len(found) == 1 else None
