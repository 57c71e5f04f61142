"""The one reader of dates, for all files and fields. Failures are `ValueError`s that users can read."""

import calendar
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache, partial

from engine.astro.dates import MJD_ORIGIN
from engine.formats.text import quoted
from engine.formats.values import number

JD_AT_MJD_ORIGIN = 2400000.5
# The MJD from which other counts of days run.
SPREADSHEET_ORIGIN_MJD = 15018.0  # a date in a cell that is formatted as a number
GMAT_ORIGIN_MJD, MJD2000_ORIGIN = 29999.5, 51544.0
_DAY = timedelta(days=1)
_LAST_SHORT_YEAR = 89  # up to which two digits mean 20xx
_ROUNDED = re.compile(r"\d(?:[.,](\d*))?[eE]\+0?([46])")  # as a spreadsheet shows an MJD or a Julian date
_DAY_OF_YEAR = re.compile(r"(\d{4})[-:/\s](\d{3}(?:\.\d*)?)")
_WORDS = re.compile(
    r"(?i)^(A\.?D\.?|(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?)\s+|\s*\(?(Z|UTC?|GMT|TDB|TT|ET)\)?$"
)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, 4, None)}
_CLOCK = re.compile(
    r"[T\s,]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:([-+])(\d\d):?(\d\d)?)?$", re.IGNORECASE
)


@lru_cache(maxsize=4096)  # most rows of a catalogue share a few epochs
def mjd(text: str, decimal_comma: bool | None = None, day_first: bool | None = None) -> float:
    """The MJD of an MJD, a Julian date, a calendar date, or a date packed as the Minor Planet Center does.

    `day_first` says how the rest of the file orders day and month, where that is known.
    """
    text = text.strip()
    if packed := re.fullmatch(r"(?i)([I-L]\d\d)([1-9A-C])([1-9A-V])(\d*)", text):
        year = 100 * int(packed[1][0], 36) + int(packed[1][1:])
        return _from_parts(text, year, int(packed[2], 36), int(packed[3], 36) + float(f"0.{packed[4]}"))
    if counted := re.fullmatch(r"(?i)MJD2000[\s:]+(.+)|(.+?)\s*MJD2000", text):
        return number(counted[1] or counted[2], decimal_comma) + MJD2000_ORIGIN
    if (rounded := _ROUNDED.fullmatch(text)) and (digits := int(rounded[2]) - len(rounded[1] or "")) > 0:
        raise ValueError(
            f"{quoted(text)} is rounded to {10**digits:,} days, as spreadsheets do in a narrow column; "
            "export the dates again with all their digits"
        )
    try:
        value = number(re.sub(r"(?i)^M?JD(TDB)?\s*|\s*(M?JD|TDB)$", "", text), decimal_comma)
    except ValueError:
        if not re.search(r"\d[-/.\s]\w+[-/.\s,]+\d|[a-zA-Z]{3}.*\d", text) and not _DAY_OF_YEAR.match(text):
            raise
        return _from_calendar(text, day_first)
    if 1e7 <= value < 1e8:  # 20251121.5
        return _from_parts(text, int(value // 10000), int(value // 100 % 100), value % 100)
    return value - JD_AT_MJD_ORIGIN if value > 1e6 else value


def origin_of(title: str) -> float | None:
    """Where a column's title says that its days are neither MJDs nor Julian dates."""
    key = re.sub(r"[\W_]+", "", title).casefold()
    if "mjd2000" in key or "mjd2k" in key:
        return MJD2000_ORIGIN
    return GMAT_ORIGIN_MJD if re.search("(a1|tai|utc|tt|tdb)modjulian", key) else None


def column_reader(title: str, sample: Sequence[str], decimal_comma: bool | None) -> Callable[[str], float]:
    """What reads a column of dates, by its title and by a sample of the file's dates."""
    if (origin := origin_of(title)) is None:
        return partial(mjd, decimal_comma=decimal_comma, day_first=_day_comes_first(sample))
    return lambda text: number(text, decimal_comma) + origin


def day_share(text: str) -> float | None:
    """Of a time of day, such as 00:57:36; None for any other text."""
    clock = _CLOCK.fullmatch(f" {text.strip()}")
    return _day_share(text, clock) if clock else None


def _day_comes_first(dates: Sequence[str]) -> bool | None:
    """Whether these dates are like 31/12/2030 or like 12/31/2030; None if they do not tell."""
    pairs = [found for text in dates if (found := re.match(r"\s*(\d\d?)[-/](\d\d?)[-/]\d\d", text))]
    first, second = (any(int(pair[place]) > 12 for pair in pairs) for place in (1, 2))
    return first if first != second else None


def _day_share(text: str, clock: re.Match[str]) -> float:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hour > 24 or minute > 59 or second >= 61:
        raise ValueError(f"{quoted(text)} has no such time of day")
    if clock[4]:
        hour = hour % 12 + (12 if clock[4].lower() == "pm" else 0)
    zone = int(f"{clock[5]}1") * (60 * int(clock[6]) + int(clock[7] or 0)) if clock[5] else 0
    return (3600 * hour + 60 * (minute - zone) + second) / 86400


def _from_calendar(text: str, day_first: bool | None) -> float:
    rest, fraction = re.sub(r"^(\d{4}[-:/]\d{3})(:|//|/)", r"\1T", _WORDS.sub("", text)), 0.0
    if clock := _CLOCK.search(rest):
        rest, fraction = rest[: clock.start()], _day_share(text, clock)
    rest = rest.lower()
    if found := _DAY_OF_YEAR.fullmatch(rest):
        if not 1 <= float(found[2]) < 366 + calendar.isleap(int(found[1])):
            raise ValueError(f"{quoted(text)} is not a day of the calendar")
        return _from_parts(text, int(found[1]), 1, 1) + float(found[2]) - 1 + fraction
    if found := re.fullmatch(r"(\d{4})[-/.\s]+(\d\d?|[a-z]+)[-/.\s]+(\d\d?(?:\.\d*)?)", rest):
        year, month, day = found.groups()
    elif found := re.fullmatch(r"(\d\d?)(?:st|nd|rd|th)?[-/.\s]*([a-z]+)[-/.,\s]*(\d{4}|\d\d)", rest):
        day, month, year = found.groups()
    elif found := re.fullmatch(r"([a-z]+)[-.\s]+(\d\d?)(?:st|nd|rd|th)?[-,\s]+(\d{4})", rest):
        month, day, year = found.groups()
    elif found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)", rest):
        day, mark, month, year = found.groups()
        if mark != "." and int(day) <= 12 and int(day) != int(month):
            if int(month) <= 12 and day_first is None:
                raise ValueError(f"{quoted(text)} may have the day or the month first; write it YYYY-MM-DD")
            if int(month) > 12 or not day_first:
                day, month = month, day
    else:
        raise ValueError(f"{quoted(text)} is not a date; give an MJD, a Julian date or YYYY-MM-DD")
    month_number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
    century = 0 if len(year) > 2 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
    return _from_parts(text, century + int(year), month_number, float(day)) + fraction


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
