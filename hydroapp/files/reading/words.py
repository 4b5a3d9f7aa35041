"""The words of data files, in English, Spanish, Portuguese, Norwegian and German."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ß": "ss", "đ": "d"})


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without case, accents and punctuation: the form in which names are compared."""
    plain = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain))


def _set(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


_MONTH_NAMES = (
    "january enero janeiro januar janner",
    "february febrero fevereiro februar",
    "march marzo marco mars marz maerz mrz",
    "april abril",
    "may mayo maio mai",
    "june junio junho juni",
    "july julio julho juli",
    "august agosto",
    "september septiembre setiembre setembro sept",
    "october octubre outubro oktober",
    "november noviembre novembro",
    "december diciembre dezembro desember dezember",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3])
}

PARTS_OF_TIME = {
    "year": _set("year yr yyyy ano anio ar aar jahr water_year"),
    "month": _set("month mon mm mes maned mnd monat"),
    "week": _set("week wk semana uke woche kw week_no"),
    "day": _set("day dd dia dag tag"),
    "hour": _set("hour hours hr hh hora horas time stunde period periodo hour_ending"),
    "minute": _set("minute min minuto minutt"),
}
DATE = _set(
    "date time datetime timestamp fecha data dato datum tidspunkt tid zeit period mes month"
)
SCENARIO = _set("scenario escenario cenario szenario member ensemble realization realisation run")
PROBABILITY = _set(
    "probability prob weight probabilidad probabilidade sannsynlighet wahrscheinlichkeit"
)
KEY = SCENARIO | _set(
    "id name station station_id station_number site site_no gauge plant series variable param "
    "parameter area zone pricearea code estacion central nombre codigo estacao usina posto nome "
    "stasjon kraftverk navn omrade pegel kraftwerk gebiet"
)
UNIT = _set("unit units unidad unidade enhet einheit")
VALUE = _set("value values valor verdi wert data original")
FLAG = _set(
    "flag flags quality qualifier qc sym symbol status grade approval korrigert kontrollert "
    "kvalitet calidad qualidade qualitat comment comments note notes index row no nr"
)
TOTAL = _set(
    "total totals sum mean average avg annual yearly min max minimum maximum median std stdev sd "
    "count suma media promedio anual minimo maximo soma totalt middel snitt gjennomsnitt arlig "
    "maks summe gesamt mittel mittelwert durchschnitt"
)
MISSING = _set(
    "na n_a nan null none nil nd n_d s_d sd s_i n_e n_v k_a i_t missing m x no_data nodata "
    "sin_dato sin_datos sem_dado sem_dados mangler fehlt ice eqp ssn dis bkw mnt rat fld pr zfl tst"
)


def is_total(text: str) -> bool:
    """Whether a row or column so labelled sums up the others."""
    words = fold(text).split()
    numbers_aside = [word for word in words if not word.isdigit()]
    return (
        bool(words)
        and 0 < len(numbers_aside) <= 2
        and all(word in TOTAL | {"grand", "monthly", "general"} for word in numbers_aside)
    )


def is_comment(text: str) -> bool:
    return text.startswith(("#", "%", "//", "!")) and not is_missing(text)


def is_missing(text: str) -> bool:
    """Blank, nothing but punctuation, or a usual word for no value."""
    folded = fold(text)
    return not folded or folded in MISSING
