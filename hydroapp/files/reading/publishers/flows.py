"""Publishers of river flows."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.base.problems import WARNING
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import Cells
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import UNGROUPED
from hydroapp.files.reading.series import FoundSeries

_NEWAVE_FIRST_YEAR = 1931
_PSR_DATE = re.compile(r"(\d\d?)/(\d{4})")
_USGS_PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("gauge height", "ft"),
    "00010": ("water temperature", "°C"),
    "00095": ("conductance", "µS/cm"),
}
_USGS_STATISTICS = {"00001": " maximum", "00002": " minimum", "00003": ""}
_HYDAT_PARAMETERS = {"1": "discharge [m3/s]", "2": "level [m]"}
_GRDC_NOT_RECOMMENDED = "99"
_ZRXP_FIELD = re.compile(r"(SNAME|SANR|CNAME|CUNIT|RINVAL|TZ|LAYOUT)(.*)", re.DOTALL)
_IMGW_COLUMNS = {"level [cm]": "9999", "discharge [m3/s]": "99999.999", "temperature [°C]": "99.9"}
"""With what each has for no value."""
_ANA_KINDS = {"vazao": "m3/s", "cota": "cm", "chuva": "mm"}


def newave(data: bytes) -> list[FoundSeries]:
    """NEWAVE's vazoes.dat: 32-bit flows for 320 or 600 stations a month. Empty if it is not."""
    if not data or len(data) % 4:
        return []
    flows = np.frombuffer(data, "<i4")
    if np.abs(flows[:10_000].astype(float)).max() >= 2**20 or not flows.any():
        return []
    shapes = [flows.reshape(-1, n) for n in (320, 600) if not len(flows) % (12 * n)]
    if not shapes:
        return []
    # With the right number of stations, the unused ones stay zero from month to month.
    table = max(shapes, key=lambda months: (~months.any(axis=0)).mean())
    table = table[: np.flatnonzero(table.any(axis=1))[-1] + 1]
    times = pd.date_range(f"{_NEWAVE_FIRST_YEAR}-01-01", periods=len(table), freq="MS", unit="s")
    stations = np.flatnonzero(table.any(axis=0))
    return [
        FoundSeries(str(s + 1), "m3/s", times, table[:, s].astype(float), is_total=True)
        for s in stations
    ]


def psr(cells: Cells) -> Cells | None:
    rows = cells.rows
    if (top := next((n for n in range(min(len(rows), 50)) if _is_psr(rows, n)), None)) is None:
        return None
    header = ["date", *(f"{gauge} [m3/s]" for gauge in rows[top][1:])]
    dated = [_PSR_DATE.fullmatch(row[0]) if row else None for row in rows]
    if max(int(match[1]) for match in dated if match) > 12:
        header[:1] = ["week", "year"]
        rows = [[*m.groups(), *row[1:]] if m else row for m, row in zip(dated, rows, strict=True)]
    return replace(cells, rows=[*rows[:top], header, *rows[top + 1 :]], likely_decimal=UNGROUPED)


def _is_psr(rows: list[list[str]], n: int) -> bool:
    """PSR's hinflw: the first line repeats the first date, followed by the gauges' numbers."""
    row, following = rows[n], next((row for row in rows[n + 1 : n + 5] if row), [""])
    is_first = not any(_PSR_DATE.fullmatch(earlier[0]) for earlier in rows[:n] if earlier)
    dated = len(row) > 1 and _PSR_DATE.fullmatch(row[0]) is not None
    return dated and is_first and row[0] == following[0] and all(map(str.isdecimal, row[1:]))


def zrxp(cells: Cells) -> Cells | None:
    """KISTERS' exchange format: each series has lines of `#KEYvalue|*|` for a header."""
    if not any(re.match(r"\s*#.*\|\*\|", " ".join(row)) for row in cells.rows[:50]):
        return None
    rows, fields, lines = list[list[str]](), dict[str, str](), 0
    for row in cells.rows:
        if (line := " ".join(row).strip()).startswith("#"):
            for field in line[1:].split("|*|"):
                if match := _ZRXP_FIELD.match(field.strip()):
                    fields[match[1]] = match[2].strip("* ")
            lines += 1
            continue
        if row and lines:
            header = _zrxp_header(fields)
            rows += [[]] * (lines - len(header)) + header
            fields, lines = {}, 0
        rows.append(row[:2])
    return replace(cells, rows=rows, likely_decimal=UNGROUPED)


def _zrxp_header(fields: dict[str, str]) -> list[list[str]]:
    """The format has its own names for zones with summer time, so CET is standard time."""
    name = " ".join(filter(None, [fields.get("SNAME") or fields.get("SANR"), fields.get("CNAME")]))
    zone = re.sub("^(?:MEZ|CET)$", "UTC+1", fields.get("TZ", ""))
    unit = f" [{fields['CUNIT']}]" if fields.get("CUNIT") else ""
    missing = [[f"# missing values: {fields['RINVAL']}"]] if "RINVAL" in fields else []
    return [*missing, [f"time {zone}".strip(), (name or "Value") + unit]]


def imgw(cells: Cells) -> Cells | None:
    """Poland's gauges: a year from November, its month's number, and last the calendar month.

    The monthly files have a code for minimum, mean or maximum in place of the day.
    """
    rows = [row for row in cells.rows if row]
    if not rows or not all(map(_is_imgw, rows)):
        return None
    is_monthly = {row[5] for row in rows} == {"1", "2", "3"} and len({r[4] for r in rows}) > 1
    table = [["station", "year", "month", "day", *_IMGW_COLUMNS]]
    for _, name, _, year, number, day, *values, month in rows:
        if not is_monthly or day == "2":
            pairs = zip(values, _IMGW_COLUMNS.values(), strict=True)
            values = ["" if value == marker else value for value, marker in pairs]
            calendar_year = str(int(year) - (int(number) <= 2))
            table.append([name, calendar_year, month, "1" if is_monthly else day, *values])
    note = "This is IMGW's layout, whose years start in November."
    note += " The months' means are read." * is_monthly
    return replace(cells, rows=table, likely_decimal=UNGROUPED, notes=[*cells.notes, note])


def _is_imgw(row: list[str]) -> bool:
    if len(row) != 10 or not all(re.fullmatch("[0-9]{1,9}", row[c]) for c in (0, 3, 4, 5, 9)):
        return False
    return len(row[3]) == 4 and int(row[9]) == (int(row[4]) + 9) % 12 + 1


def usgs(block: Block, notes: list[str]) -> Hints | None:
    if "site no" not in block.labels:
        return None
    for c in range(len(block.names)):
        if match := re.fullmatch(r"\d+ (\d{5})(?: (\d{5}))?", block.labels[c]):
            what, block.units[c] = _USGS_PARAMETERS.get(match[1], (f"parameter {match[1]}", None))
            block.names[c] = what + _USGS_STATISTICS.get(
                match[2] or "00003", f" statistic {match[2]}"
            )
    return Hints()


def usgs_api(block: Block, notes: list[str]) -> Hints | None:
    """The Water Data API's rows, whose codes say what is measured."""
    site, code = (block.labelled([label]) for label in ("monitoring location id", "parameter code"))
    if site is None or code is None:
        return None
    statistic, rows = block.labelled(["statistic id"]), []
    for row in (row + [""] * (len(block.names) - len(row)) for row in block.rows):
        what = _USGS_PARAMETERS.get(row[code].zfill(5), [f"parameter {row[code]}"])[0]
        of = "00003" if statistic is None else row[statistic].zfill(5)
        row[code] = what + ("" if of == "00011" else _USGS_STATISTICS.get(of, f" statistic {of}"))
        rows.append(row)
    block.rows, block.names[site], block.names[code] = rows, "site", "parameter"
    return Hints()


def grdc(block: Block, notes: list[str]) -> Hints | None:
    """Older and monthly files have the provider's values and GRDC's own; both are given."""
    if "GRDC" not in block.preamble.upper() and not {"yyyy mm dd", "hh mm"} <= set(block.labels):
        return None
    flags = block.labelled(["flag"])
    if flags is not None and (count := block.columns[flags].count(_GRDC_NOT_RECOMMENDED)):
        line = block.lines[block.columns[flags].index(_GRDC_NOT_RECOMMENDED)]
        notes.append(
            f"{WARNING}GRDC flags {count} value{'s' * (count > 1)} with 99, the first on line "
            f"{line}: the provider advises against using them. They are read all the same."
        )
    block.rows = [[re.sub("-00$", "-01", row[0]), *row[1:]] for row in block.rows]
    if station := re.search(r"Station:[ \t]*(.+)", block.preamble, re.IGNORECASE):
        for c, label in enumerate(block.labels):
            if label in ("value", "original", "calculated"):
                block.names[c] = station[1].strip() + " calculated" * (label == "calculated")
    return Hints()


def hydat(block: Block, notes: list[str]) -> Hints | None:
    """Flows and levels share a column, and a code tells which is which."""
    if (c := block.labelled(["param"])) is None or "id" not in block.labels:
        return None
    block.rows = [
        [*row[:c], _HYDAT_PARAMETERS.get(code.removesuffix(".0"), code), *row[c + 1 :]]
        for row, code in zip(block.rows, block.columns[c], strict=True)
    ]
    block.preamble = ""
    return Hints()


def ana(block: Block, notes: list[str]) -> Hints | None:
    """HidroWeb repeats a month: raw and checked, and for each hour of reading and their mean."""
    at = {label.replace(" ", ""): c for c, label in enumerate(block.labels)}
    kind = next((kind for kind in _ANA_KINDS if f"{kind}01" in at), None)
    if not kind or not {"estacaocodigo", "nivelconsistencia", "data"} <= at.keys():
        return None
    station, checked, month = (at[k] for k in ("estacaocodigo", "nivelconsistencia", "data"))
    cells, best = block.columns, dict[tuple[str, str], int]()
    is_mean = cells[at.get("mediadiaria", checked)]
    for n in sorted(range(len(block.rows)), key=lambda n: (cells[checked][n], is_mean[n], -n)):
        best[cells[station][n], cells[month][n]] = n
    if left := len(block.rows) - len(best):
        notes.append(
            f"{left} rows that repeat a month are left out. Checked values go before raw ones, "
            "and daily means before single readings."
        )
    days = [c for label, c in at.items() if re.fullmatch(rf"{kind}\d\d", label)]
    kept, columns = sorted(best.values()), [station, month, *days]
    block.rows = [[cells[c][n] for c in columns] for n in kept]
    block.lines = [block.lines[n] for n in kept]
    block.names = ["station", "date", *(block.names[c] for c in days)]
    block.units = [None, None, *[_ANA_KINDS[kind]] * len(days)]
    return Hints(dates="dmy")
