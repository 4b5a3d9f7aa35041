"""Tables with time along both sides, unfolded into one value a row."""

import re
from collections.abc import Mapping

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import YEAR, Block, is_date
from hydroapp.files.reading.dates import time_of_day
from hydroapp.files.reading.hints import Ambiguous, Hints

_WEEK = re.compile(r"(?:w|wk|week|s|sem|semana|u|uke|kw|woche)? ?(\d\d?)")
_HOUR = re.compile(r"(?:h|he|hour|hora|time|stunde)? ?(\d\d?)")


def month_of(text: str) -> int | None:
    folded = words.fold(text)
    return int(folded) if re.fullmatch("0?[1-9]|1[0-2]", folded) else words.MONTHS.get(folded)


def upright(rows: list[list[str]]) -> list[list[str]] | None:
    """The table turned, if its years or dates run across the top. Lines are then columns."""
    for n, row in enumerate(rows[:60]):
        across = [cell for cell in row[1:] if cell and not words.is_total(cell)]
        years = [int(m[1]) for cell in across if (m := YEAR.fullmatch(cell))]
        in_order = len(years) > 1 and years in (sorted(set(years)), sorted(set(years))[::-1])
        dates = len(across) > 2 and all(is_date(cell) and not cell.isdigit() for cell in across)
        if row and (YEAR.fullmatch(row[0]) or is_date(row[0])):
            return None
        if dates or (
            in_order and len(years) == len(across) and abs(years[-1] - years[0]) < 3 * len(years)
        ):
            body = [r for r in rows[n:] if len(r) > 1 and not words.is_comment(r[0])]
            turned = [[r[c] if c < len(r) else "" for r in body] for c in range(len(row))]
            turned[0][0] = "date" if dates else "year"
            return [[" ".join(title)] if title else [] for title in rows[:n]] + turned
    return None


def unfold(block: Block, hints: Hints) -> Block | None:
    """Year by month, year by week, or day by hour. None if the block is none of these."""
    labels = block.labels
    numbered = [(c, _WEEK.fullmatch(label)) for c, label in enumerate(labels)]
    weeks = {c: int(match[1]) for c, match in numbered if match}
    months = {c: month for c, name in enumerate(block.names) if (month := month_of(name))}
    years = next((c for c in range(min(len(labels), 4)) if _all_years(block, c)), None)
    has_parts = any(
        label in words.PARTS_OF_TIME[part] for label in labels for part in ("month", "week")
    )

    if years is not None and not has_parts:
        if len(weeks) >= 50 and len(set(weeks.values())) == len(weeks):
            return _melt(block, "week", weeks, years, hints)
        named = any(not labels[c].isdigit() for c in months)
        if len(set(months.values())) == len(months) >= (2 if named else 12):
            return _melt(block, "month", months, years, hints)
    hours = {c: m[1] for c, label in enumerate(labels) if (m := _HOUR.fullmatch(label))}
    hours |= {c: name for c, name in enumerate(block.names) if time_of_day(name) is not None}
    if len(hours) in (24, 25, 48, 96) and years is None and _is_daily_by_hours(block, hours, hints):
        return _melt(block, "hour", hours, None, hints)
    return None


def _all_years(block: Block, column: int) -> bool:
    return all(YEAR.fullmatch(cell) for cell in block.columns[column])


def _is_daily_by_hours(block: Block, hours: dict[int, str], hints: Hints) -> bool:
    if not all(block.labels[c].isdigit() and ":" not in block.names[c] for c in hours):
        return True
    if hints.layout is None:
        message = (
            "the numbered columns could be hours of the day (matrix) or separate series (wide)"
        )
        raise Ambiguous(message, "layout")
    return True


def _melt(
    block: Block,
    part: str,
    positions: Mapping[int, int | str],
    years: int | None,
    hints: Hints,
) -> Block:
    left = range(min(positions))
    numbers = list(positions.values())
    # In a water year, the months after the turn of the year belong to the next one.
    turn = len(numbers)
    if years is not None:
        turn = next(
            (i for i in range(1, len(numbers)) if int(numbers[i]) < int(numbers[i - 1])), turn
        )
    rows, lines = [], []
    for row, line in zip(block.rows, block.lines, strict=True):
        cells = row + [""] * (len(block.names) - len(row))
        for index, (column, number) in enumerate(positions.items()):
            keys = [cells[c] for c in left]
            if years is not None:
                keys[years] = str(
                    _first_year(cells[years], turn < len(numbers), hints) + (index >= turn)
                )
            if cells[column] or int(str(number)[:2].strip(":- ")) not in {
                "week": (53,),
                "hour": (25,),
            }.get(part, ()):
                rows.append([*keys, str(number), cells[column]])
                lines.append(line)
    names = ["year" if c == years else block.names[c] for c in left] + [part, "Value"]
    unit = next((unit for unit in block.units if unit), None)
    return Block(
        names, [*[None] * (len(names) - 1), unit], rows, lines, block.header_line, block.preamble
    )


def _first_year(text: str, is_water_year: bool, hints: Hints) -> int:
    match = YEAR.fullmatch(text)
    assert match is not None
    if not is_water_year or match[2]:
        return int(match[1])
    if hints.water_year is None:
        message = (
            f"the year does not start in January, and '{text}' could name its start or its end"
        )
        raise Ambiguous(message, "water_year")
    return int(match[1]) - (hints.water_year == "end")
