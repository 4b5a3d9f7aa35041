"""Units as publishers spell them."""

import re

_LONGEST = 500
_CURRENCIES = {"€": "EUR", "us$": "USD", "u$s": "USD", "r$": "BRL", "£": "GBP", "euro": "EUR"}
_CENTS = ("cent", "cents", "ct", "c€", "øre", "öre")
CENT = "cent"
"""A hundredth of whatever the currency is."""
_PER = {"mwh": "MWh", "kwh": "kWh", "gwh": "GWh", "hm3": "hm3", "mm3": "Mm3", "m3": "m3"}
_M3S = r"m\^?3\s*(?:/\s*s(?:e[cgk])?|[ .·]?s\^?-1|_?s)"
_SPELLINGS = {
    "MW/(m3/s)": rf"mw\s*/\s*\(?{_M3S}\)?",
    "kWh/m3": r"kwh\s*/\s*m\^?3",
    "m3/s": rf"{_M3S}|cumecs?|cms|cubic met(?:er|re)s per second",
    "ft3/s": r"ft\^?3\s*/\s*s(?:ec)?|cfs|cubic feet per second",
    "l/s": r"l\s*/\s*s(?:e[cgk])?",
    "hm3": r"hm\^?3",
    "Mm3": r"mm\^?3|mcm|(?:mill\.?|mil\.|millions?|mill(?:ones|h[oõ]es) de|mio\.?|10\^?6)\s*m\^?3",
    "m3": r"m\^?3",
    "GWh": "gwh",
    "MWh": "mwh",
    "kWh": "kwh",
    "MW": "mw(?:med)?",
    "GW": "gw",
    "kW": "kw",
}
_PRICE = (
    rf"(?P<money>{'|'.join(_CENTS)}|€|us\$|u\$s|r\$|\$|£|euro|kr|[a-z]{{3}})\s*(?:/|per )\s*"
    r"(?P<per>[mkg]wh|[hm]?m3)"
)
_ANY = re.compile(
    r"(?<![a-z0-9/])(?:"
    + "|".join([*(f"(?P<u{i}>{p})" for i, p in enumerate(_SPELLINGS.values())), _PRICE])
    + r")(?![a-z0-9/])"
)
_BRACKETED = re.compile(r"\s*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\))")
_SCALE = re.compile(r"(?:\b1[ .,]?000|\b10\^?[369]|thousands?|\bmil(?:es de)?|tusen|tsd\.?)\s*$")
_PER_TIME = re.compile(r"\s*(?:/|per |por |pro )")
_RATING = re.compile(r"\d\s*[kmg]w\b")
"""As in `Lake, 50 MW`, which says nothing of the values."""
_OTHERS = {unit: unit for unit in ("%", "m", "cm", "mm", "ft", "h", "min")} | {"masl": "m"}
_WATT_HOURS = re.compile(r"(?<=[mkg]w)[-·]?h(?:rs?|ours?)?\b")


def units_in(text: str) -> list[str]:
    """The different units that a text mentions."""
    plain = _RATING.sub("", _plain(text))
    return list(dict.fromkeys(map(_canonical, _mentions(plain))))


def as_unit(text: str) -> str | None:
    """The unit, if the text is nothing else."""
    plain = _plain(text).strip()
    if plain[:1] + plain[-1:] in ("[]", "()"):
        plain = plain[1:-1].strip()
    match = _ANY.fullmatch(plain)
    return _canonical(match) if match else _OTHERS.get(plain)


def split_unit(header: str) -> tuple[str, str | None]:
    """A column's name and its unit, from `Flow (m³/s)`, `Flow [m3/s]` or `flow_m3s`."""
    if len(header) > _LONGEST:
        return header, None
    if len(header) > 2 and header[0] == header[-1] == "'":
        header = header[1:-1]
    for match in reversed(list(_BRACKETED.finditer(header))):
        unit = as_unit(match["round"] or match["square"] or "") or (match["square"] or "").strip()
        if unit:
            return header[: match.start()].strip() or header[match.end() :].strip(), unit
    if len(_plain(header)) == len(header) and (found := _mentions(_plain(header))):
        last = found[-1]
        if header[last.start() : last.end()] == "M3":  # a third member or machine
            return header.strip(), None
        name = header if _plain(header)[last.end() :].strip() else header[: last.start()]
        return re.sub(r"[\s,_-]+(?:in|en|em|i)$", "", name.rstrip(" ,_-")), _canonical(last)
    return header.strip(), None


def _mentions(plain: str) -> list[re.Match[str]]:
    """Without those that are only part of a unit, as in `1000 m3` and `m3 per day`."""
    return [
        match
        for match in _ANY.finditer(plain)
        if not _SCALE.search(plain[max(match.start() - 12, 0) : match.start()])
        and not _PER_TIME.match(plain, match.end())
    ]


def _plain(text: str) -> str:
    """As long as the text, as a rule, so that places in the one are places in the other."""
    plain = text.lower().replace("³", "3").replace("⁻¹", "-1").replace("**", "^")
    return _WATT_HOURS.sub(lambda match: "h".ljust(len(match[0])), plain)


def _canonical(match: re.Match[str]) -> str:
    if money := match["money"]:
        currency = CENT if money in _CENTS else _CURRENCIES.get(money, money.upper())
        return f"{currency}/{_PER[match['per']]}"
    return next(unit for i, unit in enumerate(_SPELLINGS) if match[f"u{i}"])
