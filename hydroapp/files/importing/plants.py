"""Lists of hydro plants and thermal offers, by mapping a file's columns to a table's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import Block
from hydroapp.files.reading.cells import from_bytes, read_bytes
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.numbers import NumberReader, is_number
from hydroapp.files.reading.records import find_table, unescape
from hydroapp.system import edits
from hydroapp.system.problems import InputError, suggest
from hydroapp.system.project import Project, get_table, put_table
from hydroapp.system.schema import RECORDS
from hydroapp.system.table import blank_table

LISTS = ("thermal", "hydro", "renewables")

_WORDS = {
    "name": "name plant unit station central planta nombre usina nome kraftverk navn kraftwerk",
    "owner": "owner company firm agent empresa propietario agente proprietario eier betreiber",
    "area": "area zone region zona subsistema submercado omrade gebiet",
    "min_output": "min_output pmin minimum minimo minima must_run mindestleistung",
    "capacity": "capacity pmax power potencia capacidad capacidade kapasitet effekt leistung",
    "output": "output capacity power potencia effekt leistung",
    "cost": "cost price offer costo precio custo cvu preco kostnad pris kosten preis",
    "min_storage": "min_storage vmin volumen_minimo volume_minimo",
    "max_storage": "max_storage vmax volumen_maximo volume_maximo storage magasin speicher",
    "initial_storage": "initial_storage initial inicial vini startmagasin",
    "productivity": "productivity coefficient productividad produtibilidade energiekvivalent",
    "max_turbine": "max_turbine qmax turbine caudal vazao slukeevne ausbauwassermenge",
    "turbine_to": "turbine_to downstream aguas_abajo jusante nedstroms unterlieger",
}


@dataclass(frozen=True, eq=False)
class PlantList:
    block: Block
    found: Hints
    reader: NumberReader
    sheets: list[str]

    @classmethod
    def read(cls, path: Path, hints: Hints) -> "PlantList":
        cells = from_bytes(read_bytes(path), hints)
        block = find_table(cells.rows, hints.header)
        if not block.rows:
            raise InputError("the file has no rows below its header")
        columns = [block.columns[c] for c in _numeric(block)]
        reader = NumberReader(columns, hints.decimal, cells.likely_decimal)
        return cls(
            block,
            replace(cells.found, header=block.header_line, decimal=reader.decimal),
            reader,
            cells.sheets,
        )

    def summaries(self) -> list[dict[str, str | int | float | None]]:
        """Of each column of numbers, in the form that a time series has."""
        summaries: list[dict[str, str | int | float | None]] = []
        for c in _numeric(self.block):
            values = self.reader.read(self.block.columns[c], self.block.place(c))
            present = values[~np.isnan(values)]
            counts = {"count": len(present), "missing": len(values) - len(present)}
            mean = float((present / len(present)).sum())
            summaries.append(
                {
                    "name": self.block.names[c],
                    "unit": self.block.units[c],
                    **counts,
                    "first": None,
                    "last": None,
                    "mean": mean,
                }
            )
        return summaries

    def propose(self, table: str) -> dict[str, str]:
        """For the table's columns, the file's that are named like them."""
        mapping: dict[str, str] = {}
        fields = [column.name for column in RECORDS[table].columns]
        for exact in (True, False):
            for field in fields:
                synonyms = [
                    word.replace("_", " ") for word in (field, *_WORDS.get(field, "").split())
                ]
                for name, label in zip(self.block.names, self.block.labels, strict=True):
                    fits = (
                        label in synonyms
                        if exact
                        else any(f" {s} " in f" {label} " for s in synonyms)
                    )
                    if fits and field not in mapping and name not in mapping.values():
                        mapping[field] = name
        return {field: mapping[field] for field in fields if field in mapping}

    def into(
        self,
        project: Project,
        table: str,
        mapping: Mapping[str, str],
        units: Mapping[str, str],
        append: bool,
    ) -> Project:
        """`units` overrule the file's. Appending replaces the rows that have the same names."""
        spec, block, columns = RECORDS[table], self.block, {}
        for field, name in mapping.items():
            if field not in (fields := [column.name for column in spec.columns]):
                raise InputError(f"{table} has no column '{field}'{suggest(field, fields)}")
            if name not in block.names:
                raise InputError(f"the file has no column '{name}'{suggest(name, block.names)}")
            c = block.names.index(name)
            if spec.column(field).quantity is None:
                columns[field] = [unescape(cell) for cell in block.columns[c]]
            elif unit := units.get(field) or block.units[c]:
                header = f"{field} [{unit.replace('$', project.currency)}]"
                columns[header] = self.reader.read(block.columns[c], block.place(c)).tolist()
            else:
                raise Ambiguous(f"the file does not give the unit of '{name}'", "unit")
        old = get_table(project, table)
        imported = project.with_table(table, pd.DataFrame(columns))
        names = set(get_table(imported, table).texts("name"))
        if not append or not len(old):
            # Plants that are gone take their series with them.
            gone = [row for row, name in enumerate(old.texts("name")) if name not in names]
            return put_table(
                edits.delete_rows(project, table, gone), table, get_table(imported, table)
            )
        for field, unit in old.units.items():
            imported = edits.set_unit(imported, table, field, unit, convert=True)
        kept = old.frame[~old.frame["name"].isin(names)].to_dict("records")
        project = put_table(project, table, replace(blank_table(spec), units=old.units))
        return edits.add_rows(
            project, table, kept + get_table(imported, table).frame.to_dict("records")
        )


def _numeric(block: Block) -> list[int]:
    samples = {c: block.sample(c) for c in range(len(block.names))}
    return [
        c
        for c, cells in samples.items()
        if cells and all(is_number(t) or words.is_missing(t) for t in cells)
    ]
