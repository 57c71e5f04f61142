"""Modified Julian dates on the calendar."""

from datetime import datetime, timedelta

MJD_ORIGIN = datetime(1858, 11, 17)


def moment_of(date_mjd: float) -> datetime:
    """The calendar date and time, on the same time scale as the MJD."""
    return MJD_ORIGIN + float(date_mjd) * timedelta(days=1)


def iso_date(date_mjd: float) -> str:
    return moment_of(date_mjd).date().isoformat()
