"""Catalogue rows carried through the real sky, and how far that can be trusted. Numba loads on first use."""

import threading
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.astro.dates import iso_date
from engine.astro.orbits import EPOCH, states
from engine.sky import de440
from engine.sky.de440 import AU_KM, DAY_S, FIRST_MJD, LAST_MJD, PERTURBERS, UNITS

_SCALE = np.repeat([AU_KM, AU_KM / DAY_S], 3)
_HIT = (*(each.phrase for each in PERTURBERS.values()), "the Sun")
# A path on which a planet's pull passes this share of the Sun's (the Earth's at 0.01 AU) is flown again, with
# its speed changed by several times what parts two tight integrators. Other paths part by under a kilometre.
_CLOSE_PULL, _NUDGE = 0.03, 5e-13
_local = threading.local()


class Carried(NamedTuple):
    """By asteroid, and then by date."""

    states: Floats  # in km and km/s; NaN beyond a collision, and outside DE440
    doubt_km: Floats  # how far a second tight integration ends from the first
    ends: (
        Floats  # backwards and forwards from the epoch: the last date reached, and what was hit there, or -1
    )


def carried(elements: Floats, dates_mjd: Floats) -> Carried:
    """Each row of the catalogue at each of those ascending dates."""
    epochs = np.clip(elements[:, EPOCH], FIRST_MJD, LAST_MJD)
    dates, starts = np.clip(dates_mjd, FIRST_MJD, LAST_MJD)[None], states(elements, epochs, UNITS)
    found, strongest, ends = integrated(starts, epochs, dates)
    close, doubt_km = np.flatnonzero(strongest > _CLOSE_PULL), np.zeros(found.shape[:2])
    twins = integrated(starts[close] * np.repeat([1, 1 + _NUDGE], 3), epochs[close], dates)[0]
    doubt_km[close] = np.nan_to_num(np.linalg.norm((twins - found[close])[..., :3], axis=-1), nan=AU_KM)
    found[epochs != elements[:, EPOCH]] = found[:, dates[0] != dates_mjd] = np.nan
    return Carried(found, doubt_km, ends)


def integrated(starts: Floats, epochs: Floats, dates: Floats) -> tuple[Floats, Floats, Floats]:
    """`collocation.carry`, in km and km/s."""
    from engine.sky import collocation

    if not hasattr(_local, "steps"):
        _local.steps = collocation.shared_steps()
    arrays = (np.array(each, float, order="C") for each in (starts / _SCALE, epochs, dates))
    found, strongest, ends = collocation.carry(de440.series(), _local.steps, *arrays)
    found *= _SCALE
    return found, strongest, ends


def why_lost(epoch_mjd: float, ends: Floats, mjd: float, doubt_km: float, most_km: float) -> str:
    """What follows an asteroid's name, where it has no place at that date that is good to `most_km`."""
    for what, date in (("its epoch", epoch_mjd), ("the date", mjd)):
        if not FIRST_MJD <= date <= LAST_MJD:
            return f"cannot be followed: {what}, MJD {date:.10g}, is outside DE440, which covers {de440.SPAN}"
    forwards = mjd >= epoch_mjd
    end_mjd, hit = ends[int(forwards)]
    if hit >= 0 and (mjd > end_mjd if forwards else mjd < end_mjd):
        verb = "hits" if forwards else "is traced back into"
        return f"{verb} {_HIT[int(hit)]} on {iso_date(end_mjd)}"
    if doubt_km > most_km:
        return (
            f"cannot be predicted by {iso_date(mjd)}: after its close passes, two tight integrations "
            f"differ by over {most_km:,.0f} km"
        )
    return ""
