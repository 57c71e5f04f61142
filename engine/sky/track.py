"""One asteroid's true path, for callers that ask for it again and again."""

import math
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.astro.orbits import EPOCH, osculating, states
from engine.sky.carried import carried, integrated, why_lost
from engine.sky.de440 import FIRST_MJD, LAST_MJD, UNITS

_NODE_DAYS = 16.0  # the integrator's longest step, so that a path passes through its nodes
_SPAN_DAYS = 4096.0  # a track's ends are multiples of this, so that few are made


class Track:
    """States are kept at nodes, and others are flown from the node before."""

    def __init__(self, elements: Floats, first_mjd: float, last_mjd: float) -> None:
        self._elements, self._epoch = elements, float(elements[EPOCH])
        dates = np.union1d(np.arange(first_mjd, last_mjd + 1, _NODE_DAYS), [self._epoch])
        (nodes,), (self._doubt_km,), (self._ends,) = carried(elements[None], dates)
        known = np.isfinite(nodes[:, 0])
        self._all_dates, self._dates, self._nodes = dates, dates[known], nodes[known]

    def states(self, mjd: Floats) -> Floats:
        """Where the asteroid is lost, those of the last ellipse that it had: `fault` tells."""
        if not len(self._nodes):
            return states(self._elements, mjd, UNITS)
        before, after = np.searchsorted(self._dates, mjd, "right") - 1, np.searchsorted(self._dates, mjd)
        at = np.clip(np.where(mjd >= self._epoch, before, after), 0, len(self._dates) - 1)
        dates = np.clip(mjd, FIRST_MJD, LAST_MJD)
        found = integrated(self._nodes[at], self._dates[at], dates[:, None])[0][:, 0]
        if (lost := np.isnan(found[:, 0]) | (dates != mjd)).any():
            last = osculating(self._nodes[at[lost]], self._dates[at[lost]], UNITS)
            found[lost] = states(np.where(last[:, 1:2] > 0, last, self._elements), mjd[lost], UNITS)
        return found

    def fault(self, mjd: float, most_km: float) -> str:
        """As `why_lost`. The doubt is that at the node before, as the next may lie beyond a collision."""
        forwards = mjd >= self._epoch
        at = np.searchsorted(self._all_dates, mjd, "right" if forwards else "left") - forwards
        doubt_km = self._doubt_km[np.clip(at, 0, len(self._all_dates) - 1)]
        return why_lost(self._epoch, self._ends, mjd, float(doubt_km), most_km)


def track_of(elements: Floats, mjd: Floats) -> Track:
    """One that covers those dates."""
    ends = np.clip([mjd.min(initial=elements[EPOCH]), mjd.max(initial=elements[EPOCH])], FIRST_MJD, LAST_MJD)
    return _track(tuple(elements.tolist()), math.floor(ends[0] / _SPAN_DAYS), math.ceil(ends[1] / _SPAN_DAYS))


@lru_cache(maxsize=512)
def _track(elements: tuple[float, ...], first: int, last: int) -> Track:
    return Track(np.array(elements), max(first * _SPAN_DAYS, FIRST_MJD), min(last * _SPAN_DAYS, LAST_MJD))
