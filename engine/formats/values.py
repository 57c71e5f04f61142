"""Numbers and dates as people and programs spell them. Failures are `ValueError`s that users can read."""

import calendar
import math
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any

from engine.astro.dates import MJD_ORIGIN
from engine.formats.text import quoted

JD_AT_MJD_ORIGIN = 2400000.5
SPREADSHEET_ORIGIN_MJD = 15018.0  # a date in a cell that is formatted as a number counts from 1899-12-30
_DAY = timedelta(days=1)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e", "°": None})
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[,.'’\s])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d*)?")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, 4, None)}
_CLOCK = re.compile(
    r"[T\s,]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:([-+])(\d\d):?(\d\d)?)?$", re.IGNORECASE
)


def number(text: str, decimal_comma: bool | None = None) -> float:
    """A finite number, with a decimal point or comma, grouped thousands, or a Fortran exponent.

    `decimal_comma` says what the rest of the file uses, where that is known. It decides "4,000".
    """
    plain = unicodedata.normalize("NFKC", text).strip().lstrip("'").translate(_SPELLINGS)
    if grouped := _GROUPED.fullmatch(plain):
        mark = grouped["mark"]
        alone = mark in ".," and len(re.findall(r"\D", plain.lstrip("+-"))) == 1
        if alone and mark == "," and decimal_comma is None:
            raise ValueError(f"{quoted(text)} may have a decimal comma or a thousands comma; use a point")
        if not alone or (mark == "," and not decimal_comma):
            plain = plain.replace(mark, "")
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a number") from None
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is not a finite number")
    return value


def whole_number(text: str) -> int | None:
    """An id, even as a spreadsheet shows it: "4,893" or "4893.0". None for any other text."""
    found = re.fullmatch(r"[#'+]?(?:([1-9]\d{0,2}(?:[,.'’\s]\d{3}){1,2})|(\d{1,9})(?:[.,]0+)?)", text.strip())
    return int(found[2] or re.sub(r"\D", "", found[1])) if found else None


@lru_cache(maxsize=4096)  # most rows of a catalogue share a few epochs
def mjd(text: str, decimal_comma: bool | None = None, day_first: bool | None = None) -> float:
    """The MJD of an MJD, a Julian date, a calendar date, or a date packed as the Minor Planet Center does.

    `day_first` says how the rest of the file orders day and month, where that is known.
    """
    text = text.strip()
    if packed := re.fullmatch(r"(?i)([I-L]\d\d)([1-9A-C])([1-9A-V])(\d*)", text):
        year = 100 * int(packed[1][0], 36) + int(packed[1][1:])
        return _from_parts(text, year, int(packed[2], 36), int(packed[3], 36) + float(f"0.{packed[4]}"))
    try:
        value = number(re.sub(r"(?i)^M?JD\s*", "", text), decimal_comma)
    except ValueError:
        if not re.search(r"\d[-/.\s]\w+[-/.\s,]+\d|[a-zA-Z]{3}.*\d", text):
            raise
        return _from_calendar(text, day_first)
    if 1e7 <= value < 1e8:  # 20251121.5
        return _from_parts(text, int(value // 10000), int(value // 100 % 100), value % 100)
    return value - JD_AT_MJD_ORIGIN if value > 1e6 else value


def day_comes_first(dates: list[str]) -> bool | None:
    """Whether these dates are like 31/12/2030 or like 12/31/2030; None if they do not tell."""
    pairs = [found for text in dates if (found := re.match(r"\s*(\d\d?)[-/](\d\d?)[-/]\d{4}", text))]
    first, second = (any(int(pair[place]) > 12 for pair in pairs) for place in (1, 2))
    return first if first != second else None


def _from_calendar(text: str, day_first: bool | None) -> float:
    rest, fraction = re.sub(r"(?i)\s*(Z|UTC?|GMT|TDB|TT)$", "", text), 0.0
    if clock := _CLOCK.search(rest):
        hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
        if hour > 24 or minute > 59 or second >= 61:
            raise ValueError(f"{quoted(text)} has no such time of day")
        if clock[4]:
            hour = hour % 12 + (12 if clock[4].lower() == "pm" else 0)
        zone = int(f"{clock[5]}1") * (60 * int(clock[6]) + int(clock[7] or 0)) if clock[5] else 0
        rest, fraction = rest[: clock.start()], (3600 * hour + 60 * (minute - zone) + second) / 86400
    rest = rest.lower()
    if found := re.fullmatch(r"(\d{4})[-/.\s]+(\d\d?|[a-z]+)[-/.\s]+(\d\d?(?:\.\d*)?)", rest):
        year, month, day = found.groups()
    elif found := re.fullmatch(r"(\d\d?)(?:st|nd|rd|th)?[-/.\s]*([a-z]+)[-/.,\s]*(\d{4})", rest):
        day, month, year = found.groups()
    elif found := re.fullmatch(r"([a-z]+)[-.\s]+(\d\d?)(?:st|nd|rd|th)?[-,\s]+(\d{4})", rest):
        month, day, year = found.groups()
    elif found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})", rest):
        day, mark, month, year = found.groups()
        if mark != "." and int(day) <= 12 and int(day) != int(month):
            if int(month) <= 12 and day_first is None:
                raise ValueError(f"{quoted(text)} may have the day or the month first; write it YYYY-MM-DD")
            if int(month) > 12 or not day_first:
                day, month = month, day
    else:
        raise ValueError(f"{quoted(text)} is not a date; give an MJD, a Julian date or YYYY-MM-DD")
    month_number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
    return _from_parts(text, int(year), month_number, float(day)) + fraction


def _from_parts(text: str, year: int, month: int, day: float) -> float:
    if not (year and 1 <= month <= 12 and 1 <= day < calendar.monthrange(year, month)[1] + 1):
        raise ValueError(f"{quoted(text)} is not a day of the calendar")
    return (datetime(year, month, 1) - MJD_ORIGIN).days + day - 1


def mjd_of(moment: date) -> float:
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - MJD_ORIGIN) / _DAY


def polynomial(terms: Any) -> Any:
    """Terms as a list of numbers, from a list, one number, or text with commas, semicolons or blanks."""
    if isinstance(terms, str):
        text = terms.strip().strip("[]()")
        terms = re.split(r"[;\s]+" if ";" in text else r",?\s+|,", text.strip(" ,;"))
        if ";" not in text and re.search(r"\d,\d", text) and ("." not in text or " " in text):
            raise ValueError(f"{quoted(text)} can be read in two ways; put a semicolon between the terms")
    if not isinstance(terms, list):
        return [terms]
    return [number(term) if isinstance(term, str) else term for term in terms]
