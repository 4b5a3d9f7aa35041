"""The words of data files, in English, Spanish, Portuguese, Norwegian and German."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

from hydroapp.base.spelling import SUM_WORDS
from hydroapp.base.spelling import fold as fold
from hydroapp.base.spelling import plain as plain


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
    "date time datetime timestamp fecha data dato datum tidspunkt tid zeit period mes month "
    "day dia dag tag hourutc hourdk timeutc timedk date_time time_stamp hour_utc hour_dk time_utc "
    "time_dk"
)
STARTS = _set("from start starting begin beginning von fra desde inicio")
ENDS = _set("to end ending ended he bis til hasta ate fin fim slutt ende")
ISSUED = _set(
    "issued issue created updated update published run emision modified changed version revision"
)
SCENARIO = _set(
    "scenario escenario cenario szenario member ensemble realization realisation run "
    "ensemble_member miembro membro medlem"
)
PROBABILITY = _set(
    "probability probabilities prob weight weights probabilidad probabilidade peso sannsynlighet "
    "vekt wahrscheinlichkeit gewicht"
)
KEY = SCENARIO | _set(
    "id name station station_id station_number site site_no gauge plant series variable param "
    "parameter area zone pricearea price_area code estacion central nombre codigo "
    "estacao usina posto nome stasjon kraftverk navn omrade pegel kraftwerk gebiet"
)
UNIT = _set(
    "unit units unidad unidade enhet einheit uom unit_of_measure unit_of_measurement unit_code "
    "unit_name unit_symbol"
)
CODE = _set("id code cd cod codigo kode number num no nr nbr nummer numero type tipo typ kind ptid")
"""A heading that starts or ends with one of these is over labels, even if they are numbers."""
COORDINATE = _set(
    "lat lon lng long latitude longitude latitud longitud easting northing altitude altitud "
    "breddegrad lengdegrad rechtswert hochwert"
)
PERIOD = _set(
    "period periods periodo periode tp sp interval intervalo intervall quarter qh cuarto quarto "
    "viertelstunde kvarter halfhour hh he hour hora stunde heure ora uur timme isp ptu mtu slot "
    "block position pos"
)
GENERIC = _set("value values valor valores verdi wert werte valeur data result")
"""Headings that do not say what a series is."""
REMARK = _set(
    "comment comments note notes remark remarks comentario comentarios nota notas observaciones "
    "observacoes obs kommentar merknad bemerkung bemerkungen"
)
ROW_NUMBER = _set("id index row no nr n unnamed_0 stage etapa")
FLAG = REMARK | _set(
    "flag flags quality qualifier qc sym symbol status grade approval korrigert kontrollert "
    "kvalitet calidad qualidade qualitat"
)
FLAG_TERMS = _set(
    "flag flags quality qualifier qc status approval correction interpolation completeness "
    "kvalitet calidad qualidade qualitat qualitaets prufstatus consistencia"
)
"""Any heading that has one of these words is over flags, as in `Quality Code`."""
SUM = _set(" ".join(SUM_WORDS))
TOTAL = SUM | _set(
    "mean average avg annual yearly min max minimum maximum median std stdev sd count media medio "
    "med mediana promedio prom anual minimo minima maximo maxima mlt middel arsmiddel snitt "
    "gjennomsnitt arlig maks mittel mittelwert durchschnitt jahresmittel"
)
MISSING = _set(
    "na n_a nan nv null none nil nd n_d s_d sd s_i n_e n_v k_a i_t missing m x no_data nodata "
    "sin_dato sin_datos sem_dado sem_dados mangler fehlt ice eqp ssn dis bkw mnt rat fld pr zfl "
    "tst gap gaps not_available unavailable no_value lucke luecke datenlucke fehlwert ausfall "
    "keine_daten kein_wert lacune manquant falha falhas falta faltante no_disponible saknas "
    "ingen_data hull brak mancante"
)


_BESIDE_TOTAL = _set("grand monthly general geral mensual mensal long term")
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[A-Z/0]+[!?]")


@lru_cache(maxsize=4096)
def label(heading: str) -> str:
    """Folded, with the words of `stationId` apart."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def terms(heading: str) -> set[str]:
    return set(label(heading).split())


def is_total(text: str) -> bool:
    """Whether a row or column so labelled sums up the others."""
    said = [word for word in fold(text).split() if not re.fullmatch(r"\d{4}", word)]
    return len(said) <= 3 and bool(TOTAL & {*said}) and {*said} <= TOTAL | _BESIDE_TOTAL


def is_comment(text: str) -> bool:
    if not text.startswith(("#", "%", "//", "!", "```")):
        return False
    return fold(text) not in MISSING and not _SPREADSHEET_ERROR.fullmatch(text)


def is_missing(text: str) -> bool:
    """Blank, nothing but punctuation, or a usual word for no value."""
    folded = fold(text)
    return not folded or folded in MISSING


def one_spelling(names: Sequence[str], times: Collection[object]) -> list[str]:
    """With `DRY` and `Dry.` as the commoner `Dry`, unless they are given for the same time."""
    usual: dict[str, str] = {}
    spellings = {
        name: usual.setdefault(name.casefold().rstrip("."), name)
        for name, _ in Counter(names).most_common()
    }
    if len(usual) == len(spellings):
        return list(names)
    same = [spellings[name] for name in names]
    before, after = (len(set(zip(n, times, strict=True))) for n in (names, same))
    return same if before == after else list(names)
