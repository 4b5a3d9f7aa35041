"""confhd.dat and hidr.dat: the hydro plants that count, and which lies below which."""

from dataclasses import dataclass, field

from hydroapp.files.systems.newave.areas import DeckGrid
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.parsing import read_registry
from hydroapp.files.systems.newave.rows import DeckRow, by_code
from hydroapp.files.systems.reader import listed

_BELOW = "codigo_usina_jusante"


@dataclass(eq=False)
class Plant:
    code: int
    name: str
    area: str
    entry: DeckRow
    """Its line of confhd.dat."""
    data: DeckRow
    """Its record of hidr.dat, with the undated changes of modif.dat."""
    below: "Plant | None" = None
    above: list["Plant"] = field(default_factory=list)
    changes: dict[str, list[DeckRow]] = field(default_factory=dict)
    """Its lines of modif.dat, by keyword."""

    @property
    def status(self) -> str:
        return status_of(self.entry)

    @property
    def gauge(self) -> int:
        return self.entry.integer("posto", 1)

    @property
    def volumes(self) -> tuple[float, float]:
        """Its lowest and highest, in hm3. Only monthly regulation moves between them."""
        lowest = self.data.number("volume_minimo")
        highest = self.data.number("volume_maximo", lowest)
        if self.data.text("tipo_regulacao").upper() == "M":
            return lowest, highest
        fixed = self.data.number("volume_referencia") or highest
        return fixed, fixed

    @property
    def stores(self) -> bool:
        return self.volumes[1] > self.volumes[0]


def status_of(row: DeckRow) -> str:
    """EX exists, EE expands, NE is yet to be built, and NC does not count."""
    if (status := row.text("usina_existente").upper()) not in ("EX", "EE", "NE", "NC"):
        raise row.fault(f"'{status}' is not EX, EE, NE or NC", "usina_existente")
    return status


class DeckCascade:
    def __init__(self, deck: Deck, grid: DeckGrid) -> None:
        self.file = deck.folder.name("confhd")
        self.entries = by_code(deck.read("confhd")[0], "codigo_usina")
        counted_in = {code: row for code, row in self.entries.items() if status_of(row) != "NC"}
        self._twins = _twins(self.entries)
        """From each fictitious plant to the real one."""
        self.regions = _regions(deck, grid)
        """From each REE, or energy-equivalent reservoir, to its area."""
        registry, what = read_registry(deck.folder), f"plant of {deck.folder.name('hidr')}"
        ree = deck.folder.name("ree")
        region = f"REE of {ree}" if deck.folder.has("ree") else f"area, and {ree} is missing"
        self.plants = {
            code: Plant(
                code,
                deck.claim(row.text("nome_usina"), code),
                row.one_of("ree", self.regions, region),
                row,
                row.one_of("codigo_usina", registry, what),
            )
            for code, row in counted_in.items()
            if code not in self._twins
        }
        if not self.plants:
            raise deck.folder.fault("confhd", "the file lists no hydro plant that counts")
        for plant in self.plants.values():
            own = [plant.code, *(code for code, real in self._twins.items() if real == plant.code)]
            found = (self.first_below(code) for code in own)
            plant.below = next((other for other in found if other not in (None, plant)), None)
            if plant.below:
                plant.below.above.append(plant)
        self.upstream_first = self._ordered()
        self._account(deck)

    def first_below(self, code: int) -> Plant | None:
        """Past the plants that do not count."""
        row, passed = self.entries[code], {code}
        while code := row.integer(_BELOW, blank=0):
            if code in passed:
                raise row.fault("the river runs in a loop", _BELOW)
            row = row.one_of(_BELOW, self.entries, f"plant of {self.file}")
            if plant := self.plants.get(self._twins.get(code, code)):
                return plant
            passed.add(code)
        return None

    def _ordered(self) -> list[Plant]:
        depths = {}
        for plant in self.plants.values():
            path = [plant]
            while below := path[-1].below:
                if below in path:
                    loop = " > ".join(each.name for each in (*path[path.index(below) :], below))
                    raise path[-1].entry.fault(f"the river runs in a loop: {loop}", _BELOW)
                path.append(below)
            depths[plant] = len(path)
        return sorted(depths, key=depths.__getitem__, reverse=True)

    def _account(self, deck: Deck) -> None:
        if self._twins:
            deck.account.left_out.append(
                "Fictitious plants, with their changes and "
                f"withdrawals: {listed(self.entries[c].text('nome_usina') for c in self._twins)}. "
                "Each repeats a real plant, which takes its link downstream."
            )
        if lone := [plant.name for plant in self.plants.values() if _is_fictitious(plant.entry)]:
            deck.account.simplified.append(
                f"Fictitious plants with no real one on their gauge are kept: {listed(lone)}."
            )
        if idle := [r.text("nome_usina") for r in self.entries.values() if status_of(r) == "NC"]:
            deck.account.left_out.append(
                f"Hydro plants that {self.file} marks NC, with their changes: {listed(idle)}."
            )


def _is_fictitious(row: DeckRow) -> bool:
    return row.text("nome_usina").upper().startswith("FICT")


def _twins(entries: dict[int, DeckRow]) -> dict[int, int]:
    """A fictitious plant has the gauge of the real one, and does not count if that does not."""
    real: dict[int, int] = {}
    for code, row in sorted(entries.items(), key=lambda entry: status_of(entry[1]) == "NC"):
        if not _is_fictitious(row):
            real.setdefault(row.integer("posto", blank=0), code)
    return {
        code: real[row.integer("posto")]
        for code, row in entries.items()
        if _is_fictitious(row) and status_of(row) != "NC" and row.integer("posto") in real
    }


def _regions(deck: Deck, grid: DeckGrid) -> dict[int, str]:
    if not deck.folder.has("ree"):
        deck.account.simplified.append(
            f"{deck.folder.name('ree')} is missing, so a plant's REE is taken as its area's code."
        )
        return grid.with_demand
    rows = by_code(deck.read("ree")[0], "codigo")
    return {code: grid.area(row, "submercado") for code, row in rows.items()}
