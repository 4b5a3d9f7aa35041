"""What the parts of the conversion share: the files, the settings and the result so far."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.folder import DeckFolder
from hydroapp.files.systems.newave.months import Months
from hydroapp.files.systems.newave.parsing import read_sections, read_settings, section_count
from hydroapp.files.systems.newave.rows import DeckRow
from hydroapp.files.systems.reader import Account
from hydroapp.tables.project import Project
from hydroapp.tables.schema import BY_BLOCK, RESERVED_NAMES, TIME

CURRENCY = "BRL"
PRICE = f"{CURRENCY}/MWh"
_ROUNDING = 0.1
"""MW, m3/s or hm3."""
_SWITCHES = {
    "dsvagua": "outros_usos_da_agua",
    "c_adic": "considera_carga_adicional",
    "agrint": "agrupamento_livre",
    "adterm": "despacho_antecipado_gnl",
    "ghmin": "considera_ghmin",
    "re": "restricoes_eletricas",
    "cvar": "cvar",
    "curva": "curva_aversao",
    "manutt": "num_anos_manutencao_utes",
    "vazpast": "considera_tendencia_hidrologica_calculo_politica",
}
"""The settings of dger.dat that switch a file on."""


class Deck:
    def __init__(self, path: Path) -> None:
        self.folder = DeckFolder(path)
        self.account = Account(f"Converted from the NEWAVE deck {self.folder.title}.")
        self.settings = read_settings(self.folder)
        self.months = Months.of(self.settings)
        self.durations = np.ones((len(self.months), 1))
        """[month, load block], as shares."""
        self.lowered: list[str] = []
        """The minimums that `capped` has changed."""
        self._records: dict[str, list[dict[str, Any]]] = {}
        self._series: dict[str, dict[str, Any]] = {}
        self._taken: set[tuple[str, str]] = set()

    def flag(self, name: str) -> int:
        return self.settings.integer(name, blank=0)

    def uses(self, role: str, what: str) -> bool:
        """Whether an optional file is there and switched on. If not, the account says so."""
        is_on = role not in _SWITCHES or self.flag(_SWITCHES[role])
        if is_on and not (self.folder.has(role) and any(self.folder.lines(role))):
            fault = "is empty" if self.folder.has(role) else "is not in the deck's folder"
            self.account.left_out.append(
                f"{self.folder.name(role)} {fault}, so there are no {what}."
            )
            return False
        if not is_on and self.folder.has(role):
            self.account.left_out.append(
                f"{self.folder.mention(role)}, the {what}: {self.settings.file} switches it off."
            )
        return bool(is_on)

    def read(self, role: str, first: int | None = None) -> list[list[DeckRow]]:
        sizes = {
            "numero_patamares": self.durations.shape[1],
            "numero_anos_planejamento": self.months.years,
        }
        return read_sections(self.folder, role, first, **sizes)

    def optional(self, role: str, what: str) -> list[list[DeckRow]]:
        return self.read(role) if self.uses(role, what) else [[]] * section_count(role)

    def claim(self, name: str, code: int, kind: str = "plant") -> str:
        """A name that nothing else of its kind has. NEWAVE goes by codes, so names may repeat."""
        chosen = " ".join(name.split()).replace(BY_BLOCK, "/") or f"{kind.title()} {code}"
        while (kind, chosen.casefold()) in self._taken or chosen.casefold() in RESERVED_NAMES:
            chosen = f"{chosen} {code}"
        self._taken.add((kind, chosen.casefold()))
        if chosen != " ".join(name.split()):
            self.account.read.append(f"The {kind} {code}, '{name}', is called '{chosen}'.")
        return chosen

    def mean_of_blocks(self, values: Floats) -> Floats:
        """From [month, load block]."""
        mean = (values * self.durations).sum(axis=1)
        return np.where((values == values[:, :1]).all(axis=1), values[:, 0], mean)

    def capped(self, least: Floats, most: Floats, whose: str) -> Floats:
        """A minimum, lowered where it could not be met."""
        if (least > most + _ROUNDING)[self.months.stages].any():
            self.lowered.append(whose)
        return np.minimum(least, most)

    def add(self, table: str, row: dict[str, Any]) -> None:
        """A record, under the text form's headers."""
        self._records.setdefault(table, []).append(row)

    def add_series(self, table: str, name: str, unit: str, values: Floats) -> None:
        columns = self._series.setdefault(table, {TIME: self.months.times})
        columns[f"{name} [{unit}]"] = values[self.months.stages].round(6)

    def dated(self, table: str, name: str, unit: str, values: Floats) -> float:
        """Add a series only if the value changes. Returns its highest, for the record."""
        if np.ptp(used := values[self.months.stages].round(6)):
            self.add_series(table, name, unit, values)
        return float(used.max())

    def project(self) -> Project:
        project = Project(currency=CURRENCY)
        for name, content in (*self._records.items(), *self._series.items()):
            project = project.with_table(name, pd.DataFrame(content))
        return project
