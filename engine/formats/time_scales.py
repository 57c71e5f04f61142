"""UTC, for the files that need it. All else is in TDB. Leap seconds are those that ERFA knows."""

import warnings

import erfa
import numpy as np

from engine.arrays import Floats
from engine.formats.dates import JD_AT_MJD_ORIGIN


def utc_texts(tdb_mjd: float, later_days: Floats) -> list[str]:
    """ISO dates to the microsecond. The moments come in two parts, since one double cannot hold that."""
    whole = np.floor(tdb_mjd)
    tdb = JD_AT_MJD_ORIGIN + whole, tdb_mjd - whole + later_days
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):  # of a year yet to come
        utc = erfa.taiutc(*erfa.tttai(*erfa.tdbtt(*tdb, erfa.dtdb(*tdb, 0, 0, 0, 0))))
        parts = [each.tolist() for each in erfa.d2dtf("UTC", 6, *utc)]
    return [
        "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}".format(*day, *clock)
        for *day, clock in zip(*parts, strict=True)
    ]


def tdb_of_utc(utc_mjd: float) -> float:
    """To 2 ms, as an epoch needs it."""
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        whole, rest = erfa.taitt(*erfa.utctai(JD_AT_MJD_ORIGIN, utc_mjd))
    return float(whole - JD_AT_MJD_ORIGIN + rest)
