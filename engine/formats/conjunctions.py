"""A tour's solar conjunctions: the spans in which the Sun is in the way of talking to it."""

from dataclasses import dataclass

import numpy as np

from engine.astro.dates import iso_date
from engine.formats.geometry import tour_geometry
from engine.formats.legs import legs
from engine.problem.geometry import spans_below
from engine.problem.problem import Problem
from engine.problem.tour import Tour

# Of the Sun-Earth-spacecraft angle. The corona begins to spoil an X-band link at about this, and commands are
# commonly held back within 2° or 3°.
CONJUNCTION_DEG = 5.0
_DEPARTURE = "the departure from"


@dataclass(frozen=True)
class Conjunction:
    first_mjd: float
    last_mjd: float
    least_deg: float
    is_superior: bool  # behind the Sun; else in front of it
    thrust_days: float
    events: tuple[str, ...]  # such as "the rendezvous with Itokawa"

    @property
    def days(self) -> float:
        return self.last_mjd - self.first_mjd

    @property
    def side(self) -> str:
        return "superior" if self.is_superior else "inferior"

    @property
    def holds(self) -> str:
        """What lies in it, if anything."""
        count = round(self.thrust_days)
        return " and ".join([*self.events, *([f"{count} day{'s' * (count > 1)} of thrust"] if count else [])])

    @property
    def text(self) -> str:
        dates = f"{iso_date(self.first_mjd)} to {iso_date(self.last_mjd)}"
        return f"{dates} ({self.days:.0f} d, {self.side}, down to {self.least_deg:.1f}°)"


def conjunctions(problem: Problem, tour: Tour) -> tuple[Conjunction, ...]:
    seen, moments = tour_geometry(problem, tour), []
    for leg in legs(problem, tour):
        if leg.departure and leg.stay_days and problem.events.stay_days:
            moments.append((leg.departure.mjd, f"{_DEPARTURE} {leg.start_label}"))
        if leg.arrival.elongation_deg is not None:
            moments.append((leg.end.mjd, f"the {leg.end.kind.words.phrase} {leg.end_label}"))
    angles, found = np.nan_to_num(seen.elongation_deg, nan=CONJUNCTION_DEG), []
    thrusting = np.append(0, np.cumsum(np.diff(seen.mjd) * np.isfinite(seen.thrust_sun_deg[:-1])))
    for first, last in np.clip(spans_below(seen.mjd, angles - CONJUNCTION_DEG), *seen.mjd[[0, -1]]).tolist():
        nearest = int(np.where((first <= seen.mjd) & (seen.mjd <= last), angles, np.inf).argmin())
        days = float(np.ptp(np.interp([first, last], seen.mjd, thrusting)))
        events = tuple(name for mjd, name in moments if first <= mjd <= last)
        behind = bool(seen.earth_au[nearest] > 1)
        found.append(Conjunction(first, last, float(angles[nearest]), behind, days, events))
    return tuple(found)


def conjunction_warning(conjunction: Conjunction) -> str:
    has_visit = any(not event.startswith(_DEPARTURE) for event in conjunction.events)
    way_out = " To keep visits clear of it, set [mission] least_elongation_deg." if has_visit else ""
    return f"The solar conjunction of {conjunction.text} holds {conjunction.holds}.{way_out}"
