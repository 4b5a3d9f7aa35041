"""Seeded properties of the number and date parsers."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading.dates import spell
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.numbers import NumberReader, format_number, parse_number, readings
from hydroapp.files.reading.stamps import read_dates

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
MARKS = [(".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
DAY_FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%d-%b-%Y"]
TIME_FORMS = [" %H:%M", "T%H:%M:%S", " %I:%M %p", " %H:%M:%S.000"]


def place(row):
    return Problem("", row=row + 1)


def numbers(*column):
    return NumberReader([column], None).read(column, place).tolist()


def dates(*column, **options):
    return read_dates(column, place, **options).clock.tolist()


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["point", "comma"]))
def test_a_written_number_reads_back_exactly_without_help(value, decimal):
    assert numbers(format_number(value, decimal)) == [value]


@seeded
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=5),
    st.integers(0, 5),
    st.sampled_from(MARKS),
)
def test_a_column_of_numbers_is_read_right_or_asked_about(integers, decimals, marks):
    plain = [f"{n / 10**decimals:,.{decimals}f}" for n in integers]
    column = [text.translate({ord("."): marks[0], ord(","): marks[1]}) for text in plain]
    expected = [float(text.replace(",", "")) for text in plain]
    try:
        assert numbers(*column) == expected
    except Ambiguous:
        assert decimals in (0, 3)
        reader = NumberReader([column], "point" if marks[0] == "." else "comma")
        assert reader.read(column, place).tolist() == expected


@seeded
@given(st.text("0123456789.,-+e ()€%'", max_size=12) | st.text(max_size=6))
def test_any_text_is_a_finite_number_or_none(text):
    assert all(value is None or np.isfinite(value) for value in readings(text))


@pytest.mark.parametrize(
    ("text", "value"),
    [("(5.5)", -5.5), ("5,5-", -5.5), ("−2", -2), ("€ 1.250,5", 1250.5), ("0.00278", 0.00278)],
)
def test_dressed_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["1.2.3", "12,34,56", "inf", "1e999", "1_000", "0x10", "1 2"])
def test_what_is_no_number(text):
    with pytest.raises(InputError, match="is not a number"):
        parse_number(text)


@seeded
@given(
    st.datetimes(datetime(1800, 1, 1), datetime(2199, 1, 1)),
    st.sampled_from([form for form in DAY_FORMS if form != "%Y%m%d"]),
    st.sampled_from(TIME_FORMS),
)
def test_a_time_reads_back_in_every_spelling(moment, day_form, time_form):
    moment = moment.replace(second=0, microsecond=0)
    assert dates(moment.strftime(day_form + time_form)) == [moment]


@seeded
@given(
    st.dates(date(1980, 1, 1), date(2010, 1, 1)),
    st.integers(1, 40),
    st.sampled_from(["D", "7D", "MS", "YS"]),
    st.sampled_from([*DAY_FORMS, "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y"]),
)
def test_a_column_of_dates_is_read_right_or_asked_about(start, count, step, form):
    days = pd.date_range(start, periods=count, freq=step)
    column = list(days.strftime(form))
    try:
        assert dates(*column) == list(days)
    except Ambiguous:
        assert form not in DAY_FORMS
        assert dates(*column, order="dmy" if form.startswith("%d") else "mdy") == list(days)


@seeded
@given(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), st.integers(-48, 56))
def test_offsets_give_the_instant(moment, quarters):
    utc = pd.Timestamp(moment, tz="UTC").floor("s")
    stamps = read_dates([utc.tz_convert(quarters * 900).isoformat()], place)
    assert stamps.utc[0] == utc.tz_localize(None)


@seeded
@given(st.text("0123456789-/.:T Z+Wjanpm", max_size=22))
def test_any_text_is_a_date_or_a_clear_error(text):
    try:
        assert 1700 < dates(text)[0].year <= 2250
    except InputError as error:
        assert text in str(error)


@pytest.mark.parametrize(
    "text", ["1 de marzo de 2020", "1. März 2020", "mar/2020", "1 mars 2020", "2020-03", "Mar-20"]
)
def test_month_names(text):
    assert dates(text) == [datetime(2020, 3, 1)]


def test_two_digit_years():
    assert [day.year for day in dates("31/12/99", "01/01/00")] == [1999, 2000]
    with pytest.raises(Ambiguous, match="the day or the year"):
        dates("20-01-13", "20-01-14", "20-01-15")


@pytest.mark.parametrize("text", ["1.5", "12:30", "10-Jan", "1.2.3", "2020-01-01 25:00"])
def test_what_is_no_date(text):
    assert spell(text) is None
