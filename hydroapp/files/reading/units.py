"""Units as publishers spell them."""

import re

from hydroapp.base.units import FLOW, POWER, STORED_ENERGY, VOLUME

_LONGEST = 500
_CURRENCIES = {"€": "EUR", "us$": "USD", "u$s": "USD", "r$": "BRL", "£": "GBP", "euro": "EUR"}
_CURRENCIES |= {"dollar": "$", "dollars": "$", "euros": "EUR"}
_CODES = "eur|usd|gbp|chf|nok|sek|dkk|pln|brl|clp|cop|cad|aud|nzd"
"""With these, a price's unit needs no slash, as in `spot_eur_mwh`."""
_CENTS = ("cent", "cents", "ct", "c€", "øre", "öre")
CENT = "cent"
"""A hundredth of whatever the currency is."""
_PER = {"mwh": "MWh", "kwh": "kWh", "gwh": "GWh", "hm3": "hm3", "mm3": "Mm3", "m3": "m3"}
MULTIPLES = {
    "1000 m3": ("m3", 1e3),
    "ML": ("m3", 1e3),
    "acre-ft": ("m3", 43560 * 0.3048**3),
    "kcfs": ("ft3/s", 1e3),
    "m3/h": ("m3/s", 1 / 3600),
    "m3/day": ("m3/s", 1 / 86400),
    "ML/day": ("m3/s", 1e3 / 86400),
    "TWh": ("GWh", 1e3),
}
"""Units that a table cannot have, each as so many of one that it can."""
_THOUSAND = r"(?:1[ .,]?000|10\^?3|thousands?(?: of)?|mil(?:es|hares) de|tusen|tsd\.?)\s*"
_MILLION = r"(?:mill\.?|mil\.|millions?(?: of)?|mill(?:ones|h[oõ]es) de|mio\.?|10\^?6)\s*"
_A_DAY = r"\s*(?:/|per )\s*(?:day|d)"
_M3S = r"m\^?3\s*(?:/\s*s(?:e[cgk])?|[ .·]?s\^?-1|_?s)"
_SPELLINGS = {
    "MW/(m3/s)": rf"mw\s*/\s*\(?{_M3S}\)?",
    "kWh/m3": r"kwh\s*/\s*m\^?3",
    "m3/s": rf"{_M3S}|cumecs?|cms|cubic met(?:er|re)s per second",
    "ft3/s": r"ft\^?3\s*/\s*s(?:ec)?|cfs|cubic feet per second",
    "l/s": r"l\s*/\s*s(?:e[cgk])?",
    "kcfs": "kcfs",
    "m3/h": r"m\^?3\s*(?:/|per )\s*h(?:our|r)?",
    "m3/day": rf"m\^?3{_A_DAY}",
    "ML/day": rf"ml{_A_DAY}",
    "1000 m3": rf"{_THOUSAND}m\^?3|dam\^?3",
    "acre-ft": r"acre[- ]?f(?:ee|oo)?t|ac-ft",
    "hm3": r"hm\^?3",
    "Mm3": rf"mm\^?3|mcm|{_MILLION}m\^?3",
    "m3": r"m\^?3",
    "TWh": "twh",
    "GWh": rf"gwh|{_THOUSAND}mwh|{_MILLION}kwh",
    "MWh": "mwh",
    "kWh": "kwh",
    "MW": "mw(?:med)?",
    "GW": "gw",
    "kW": "kw",
}
_PRICE = (
    rf"(?:(?P<money>{'|'.join(_CENTS)}|€|us\$|u\$s|r\$|\$|£|euros?|kr|[a-z]{{3}})"
    rf"\s*(?:/|per |_per_)|(?P<code>{_CODES}|dollars?)[ _-]?(?:per[ _-]?)?)\s*"
    r"(?P<per>[mkg]wh|megawatt[ -]?hour|[hm]?m3)"
)
_ANY = re.compile(
    r"(?<![a-z0-9/])(?:"
    + "|".join([*(f"(?P<u{i}>{p})" for i, p in enumerate(_SPELLINGS.values())), _PRICE])
    + r")(?![a-z0-9/])"
)
_BRACKETED = re.compile(r"\s*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\))")
_SCALE = re.compile(
    r"(?:\b1(?:[ .,]?000)+|\b10+|\b10\^?\d|(?:thousand|[mb]illion|hundred)s?(?: of)?"
    r"|\bmil(?:es de)?|tusen|tsd\.?|(?<![a-z])per_?)\s*$"
)
_PER_TIME = re.compile(r"\s*(?:/|per |por |pro )")
_RATING = re.compile(r"\d\s*[kmg]w\b")
"""As in `Lake, 50 MW`, which says nothing of the values."""
_OTHERS = {unit: unit for unit in ("%", "m", "cm", "mm", "ft", "h", "min")} | {"masl": "m"}
_OTHERS |= {"ml": "ML", "af": "acre-ft"}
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
        if not _SCALE.search(plain[max(match.start() - 16, 0) : match.start()])
        and not _PER_TIME.match(plain, match.end())
    ]


def _plain(text: str) -> str:
    """As long as the text, as a rule, so that places in the one are places in the other."""
    plain = text.lower().replace("³", "3").replace("⁻¹", "-1").replace("**", "^")
    return _WATT_HOURS.sub(lambda match: "h".ljust(len(match[0])), plain)


def _canonical(match: re.Match[str]) -> str:
    if money := match["money"] or match["code"]:
        currency = CENT if money in _CENTS else _CURRENCIES.get(money, money.upper())
        return f"{currency}/{_PER.get(match['per'], 'MWh')}"
    return next(unit for i, unit in enumerate(_SPELLINGS) if match[f"u{i}"])


def in_common(unit: str) -> tuple[str, float]:
    """The unit that all of its kind convert to, and the factor to that."""
    unit, factor = MULTIPLES.get(unit, (unit, 1.0))
    for kind in (FLOW.rates, VOLUME.rates, POWER.rates, STORED_ENERGY.rates):
        if unit in kind:
            common = next(iter(kind))
            return common, factor * kind[unit] / kind[common]
    return unit, factor
