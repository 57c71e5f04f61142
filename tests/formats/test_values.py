import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.astro.dates import iso_date, moment_of
from engine.formats import dates, values


@pytest.mark.parametrize(
    "text",
    [
        "1234.5",
        " 1234,5 ",
        "1.2345D+03",
        "1,2345d3",
        "1,234.5",
        "1.234,5",
        "1 234,5",
        "1'234.5",
        "１２３４.５",
    ],
)
def test_spellings_of_a_number(text):
    assert values.number(text) == 1234.5
    assert values.number("−" + text.strip()) == -1234.5


def test_the_rest_of_the_file_decides_a_lone_comma():
    assert values.number("4,000", decimal_comma=True) == 4
    assert values.number("4,000", decimal_comma=False) == 4000
    assert values.number("0,001") == 0.001
    with pytest.raises(ValueError, match="decimal comma or a thousands comma"):
        values.number("4,000")


@pytest.mark.parametrize("text", ["", "nan", "-inf", "1e999", "n/a", "1.2.3", "12 km"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="not a"):
        values.number(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "61000.5",
            "61000,5",
            "MJD 61000.5",
            "2461001.0",
            "JD 2461001",
            "6.10005D4",
            "20251121.5",
            "K25BL5",
        ),
        *("2025-11-21.5", "2025-11-21T12:00:00Z", "2025-11-21 14:00+02:00", "2025-Nov-21 12:00 TDB"),
        *(
            "21.11.2025 12:00",
            "21/11/2025 12:00",
            "11/21/2025 12:00 PM",
            "Nov 21, 2025 12:00",
            "21 November 2025 12:00",
        ),
    ],
)
def test_spellings_of_a_date(text):
    assert dates.mjd(text) == 61000.5


@pytest.mark.parametrize(
    ("packed", "date"),
    [("J9611", "1996-01-01"), ("J961A", "1996-01-10"), ("J969U", "1996-09-30"), ("K01AM", "2001-10-22")],
)
def test_packed_dates(packed, date):
    assert iso_date(dates.mjd(packed)) == date


def test_dates_that_are_unclear_or_impossible():
    with pytest.raises(ValueError, match="day or the month first"):
        dates.mjd("01/02/2030")
    with pytest.raises(ValueError, match="not a day of the calendar"):
        dates.mjd("2030-02-30")
    assert dates.column_reader("date", ["13/02/2030"], None)("01/02/2030") == dates.mjd("2030-02-01")
    assert dates.mjd("01/02/2030", day_first=True) == dates.mjd("02/01/2030", day_first=False) == 62533


@given(st.floats(15020, 124593))
def test_calendar_round_trip(mjd):
    assert dates.mjd(moment_of(mjd).isoformat()) == pytest.approx(mjd, abs=1e-10, rel=0)


@given(st.text("0123456789-/.,: TKJanZ+e", max_size=25))
def test_any_text_gives_a_date_or_a_reason(text):
    try:
        assert isinstance(dates.mjd(text), float)
    except ValueError as error:
        assert text.strip()[:5] in str(error)
