"""What the lines above a table say of its station, and of its missing values."""

import re

from hydroapp.files.reading import words

_STATION = r"(?:station|site|gauge|stasjons?|messstellen?|pegel|estaci[oó]n|esta[cç][aã]o|location)"
_NAMED = (
    rf"(?:{_STATION}[-_ ]?(?:name|navn)|(?:nombre|nome) d[ae](?: la)? {_STATION})\b[ :=]*",
    rf"(?:{_STATION}|name|nombre|nome|navn) ?[:=][ :=]*",
)
_NUMBER = r"""["']?(?P<marker>-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)(?![\d/-]|\s?%)"""
_ABSENT = (
    r"(?:missing|no[-_ ]?data|fill[-_ ]?value|invalid|null|gaps?\b|fehlwert|fehlend|l[uü]e?cke|"
    r"ausfall|faltante|sin dato|sem dado|ausente|falha|mangle)"
)
_SAID = (
    r"(?:values?|data|code|marker|indicator|flag|dat[oa]s|werte?|kennung|verdi(?:er)?|nde|en|s|e)"
)
_IS = r"(?:are|is|indicated|coded|marked|shown|given|denoted|represented|set|written|as|by|with|to)"
_DECLARED = (
    re.compile(rf"{_ABSENT}(?:[-_ ]?{_SAID})*(?: {_IS})*[ :=]+{_NUMBER}", re.IGNORECASE),
    re.compile(
        rf"(?<![\w.]){_NUMBER} ?(?:=|:|-|means|indicates|denotes|marks|is|for) (?:a )?{_ABSENT}",
        re.IGNORECASE,
    ),
)
_COUNT = re.compile(r"number|count|no\. of|anzahl|total|n[uú]mero|antall", re.IGNORECASE)


def station_in(preamble: str) -> str:
    """Blank if it is not named."""
    for pattern in _NAMED:
        for match in re.finditer(rf"^[#%!/ ]*(?:\w+ )?{pattern}(\S.*)", preamble, re.I | re.M):
            if not words.is_missing(match[1]):
                return match[1].strip("\"' ")[:80]
    return ""


def markers_in(preamble: str) -> list[str]:
    """The numbers that are declared to stand for no value. `Missing: 12` is a count of them."""
    lines = [line[:500] for line in preamble.splitlines() if not _COUNT.search(line)]
    found = [m["marker"] for line in lines for each in _DECLARED for m in each.finditer(line)]
    return [text for text in found if text[0] == "-" or re.search(r"(\d)\1\.?\1|e|3276", text)]
