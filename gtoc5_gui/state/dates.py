"""Dates as the user reads and types them."""

from datetime import timedelta

from engine.astro.dates import moment_of
from engine.errors import UserError
from engine.formats import dates
from gtoc5_gui.state.signals import Signal


def calendar(mjd: float, with_time: bool = False) -> str:
    """The ISO date, and if asked the time of day where it is not midnight."""
    try:
        moment = moment_of(mjd) + timedelta(seconds=0.5)
    except (OverflowError, ValueError):
        return f"MJD {mjd:g}"
    if with_time:
        return moment.isoformat(" ", "minutes").removesuffix(" 00:00")
    return moment.date().isoformat()


def parse_date(text: str) -> float:
    """The MJD of "2031-03-04", "2031-03-04 12:00", "62929.5" or "MJD 62929.5"."""
    try:
        return dates.mjd(text)
    except ValueError as error:
        raise UserError(f"{error}; write a date as 2031-03-04, or as an MJD") from None


class DateStyle:
    """Whether the window shows calendar dates, or MJDs."""

    def __init__(self) -> None:
        self.as_mjd = False
        self.changed = Signal()

    def text(self, mjd: float) -> str:
        return f"{mjd:.2f}" if self.as_mjd else calendar(mjd)

    def show_as_mjd(self, wanted: bool) -> None:
        self.as_mjd = wanted
        self.changed.emit()
