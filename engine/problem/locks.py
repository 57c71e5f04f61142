"""Dates that the user holds: an event's window, or its lock, which is a window of no length."""

from dataclasses import replace

from engine.errors import UserError
from engine.problem.itinerary import Event, Itinerary
from engine.problem.scenario import FIRST_MJD, LAST_MJD

_SAME_DAYS = 1e-6  # a solution file's rounding


def window_of(
    mjd: float, locked: bool, first: float | None, last: float | None
) -> tuple[float, float] | None:
    """What the user gave for one event. Either end may be left open."""
    window = first or FIRST_MJD, last or LAST_MJD
    if window[0] > window[1]:
        raise UserError("the latest date is before the earliest; swap them")
    if not window[0] - _SAME_DAYS <= mjd <= window[1] + _SAME_DAYS:
        raise UserError("the date is outside its own window; move it, or widen the window")
    return (mjd, mjd) if locked else window if first or last else None


def window_ends(event: Event) -> tuple[float | None, float | None]:
    """None where it is open."""
    first, last = event.window_mjd or (FIRST_MJD, LAST_MJD)
    return first if first > FIRST_MJD else None, last if last < LAST_MJD else None


def is_held(itinerary: Itinerary) -> bool:
    return any(event.window_mjd for event in itinerary.events)


def is_locked(event: Event) -> bool:
    return event.window_mjd is not None and event.window_mjd[0] == event.window_mjd[1]


def is_astray(event: Event) -> bool:
    first, last = event.window_mjd or (event.mjd, event.mjd)
    return not first - _SAME_DAYS <= event.mjd <= last + _SAME_DAYS


def within_window(event: Event) -> Event:
    first, last = event.window_mjd or (event.mjd, event.mjd)
    return replace(event, mjd=min(max(event.mjd, first), last))


def within_windows(itinerary: Itinerary) -> Itinerary:
    return Itinerary(tuple(map(within_window, itinerary.events)))


def held_like(itinerary: Itinerary, given: Itinerary | None) -> Itinerary:
    """With the windows that the same events have in `given`, and no others."""
    windows = {key: event.window_mjd for key, event in (_numbered(given) if given else ())}
    return Itinerary(tuple(replace(e, window_mjd=windows.get(key)) for key, e in _numbered(itinerary)))


def _numbered(itinerary: Itinerary) -> list[tuple[object, Event]]:
    """Each event, with a key that tells two assists at one planet apart."""
    route = itinerary.route
    return [((step, route[:at].count(step)), itinerary.events[at]) for at, step in enumerate(route)]


def with_free_launch(itinerary: Itinerary) -> Itinerary:
    return Itinerary((replace(itinerary.events[0], window_mjd=None), *itinerary.events[1:]))
