"""The dates on which the limits on geometry bar an event, by body, over the whole of a mission."""

import math
from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import cartesian
from engine.estimate.ellipses import FixedEllipses
from engine.problem.geometry import NEVER, Blackouts
from engine.problem.kinds import Kind, Site
from engine.problem.problem import Problem

_STEP_DAYS = {True: 1.0, False: 5.0}  # of the tables, exact and estimated
_BEYOND_DAYS = 30.0  # that they run past each end of the mission
_KEPT = 50_000  # tables in memory


class BlackoutTables:
    """`stays` says whether the least stay follows the event, as none follows the last."""

    def __init__(self, problem: Problem, ellipses: FixedEllipses, earth: int) -> None:
        self._problem, self._ellipses = problem, ellipses
        self._table = lru_cache(_KEPT)(self._tabulated)
        self._earth_positions = lru_cache(2)(lambda exact: self._positions(earth, exact))
        self._openings = lru_cache(_KEPT)(lambda *key: self._table(*key).openings)

    def _dates_mjd(self, exact: bool) -> Floats:
        (opens, closes), days = self._problem.launch.window_mjd, self._problem.limits.most_days
        return np.arange(opens - _BEYOND_DAYS, closes + days + _BEYOND_DAYS, _STEP_DAYS[exact])

    def _positions(self, body: int, exact: bool) -> Floats:
        mjd = self._dates_mjd(exact)
        if exact:
            return self._problem.bodies.position_au(body, mjd)
        return cartesian(self._ellipses.at(body, mjd), mjd * self._ellipses.physics.day)[0][:, :3]

    def _tabulated(self, body: int, is_visit: bool, stay_days: float, exact: bool) -> Blackouts:
        earth = self._earth_positions(exact) if is_visit else None
        positions = self._positions(body, exact)
        return self._problem.geometry.blackouts(self._dates_mjd(exact), positions, earth, stay_days)

    def _key(self, kind: Kind, body: int, stays: bool, exact: bool) -> tuple[int, bool, float, bool]:
        stay_days = math.ceil(self._problem.events.stay_days_after(kind)) if stays else 0
        return body, kind.site is Site.ASTEROID, stay_days, exact

    def exact(self, kind: Kind, body: int, stays: bool) -> Blackouts:
        return self._table(*self._key(kind, body, stays, True))

    def openings(self, kind: Kind, body: int, stays: bool) -> Floats:
        """Estimated: the first and last MJD of each span in which the event may take place."""
        return self._openings(*self._key(kind, body, stays, False))

    def nearest_openings(self, kind: Kind, bodies: Integers | int, mjd: Floats, stays: bool = True) -> Floats:
        """For each date, the one that it lies in or nearest to; NEVER if there is none. The ids broadcast."""
        found = np.full((np.size(mjd), 2), NEVER)
        ids, dates = np.broadcast_to(bodies, np.shape(mjd)).ravel(), np.ravel(mjd)
        order = np.argsort(ids, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(ids[order])) + 1) if len(ids) else ():
            if len(spans := self.openings(kind, int(ids[rows[0]]), stays)):
                found[rows] = spans[np.searchsorted((spans[1:, 0] + spans[:-1, 1]) / 2, dates[rows])]
        return found.reshape(*np.shape(mjd), 2)

    def allow(self, kind: Kind, bodies: Integers | int, mjd: Floats, stays: bool = True) -> Flags:
        """By the estimate, whether each such event may take place."""
        if not self._problem.geometry.limits_dates:
            return np.ones(np.shape(mjd), bool)
        spans = self.nearest_openings(kind, bodies, mjd, stays)
        return (spans[..., 0] <= mjd) & (mjd <= spans[..., 1])

    def allow_meetings(self, bodies: Integers | int, mjd: Floats, stays: bool = True) -> Flags:
        return self.allow(Kind.RENDEZVOUS, bodies, mjd, stays)

    def allow_flybys(self, bodies: Integers | int, mjd: Floats) -> Flags:
        """A date of 0 stands for no fly-by."""
        return self.allow(Kind.FLYBY, bodies, mjd) | (mjd == 0)

    def allow_launches(self, mjd: Floats) -> Flags:
        return self.allow(Kind.LAUNCH, self._problem.launch.body, mjd)
