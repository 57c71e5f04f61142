"""Where the smoother starts from, given only dates. It finds the nearest minimum, so several are tried."""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import LONGITUDE, TAU, cartesian
from engine.errors import UserError
from engine.estimate.model import Model
from engine.estimate.smoother.tour import Smoother
from engine.problem.itinerary import Itinerary

_TRIAL_STEPS = 7  # that a start is given to show its worth
_LONG_TURNS = 0.6  # revolutions: a longer arc may have one more or less
_HARD_TURNS = 0.8  # so many at full thrust: an arc that needs less is on a fitting count
_EASY_THROTTLE = 1.6  # a start that needs no more in any phase is not bettered by another


def circular_velocities(model: Model, itinerary: Itinerary) -> Floats:
    """Of a spacecraft that is on a level, circular orbit at each event."""
    mjd = np.array([event.mjd for event in itinerary.events])
    states, frames = cartesian(model.event_orbits(itinerary.route, mjd)[:, 0], mjd * model.day)
    ahead = np.cross([0.0, 0.0, 1.0], states[:, :3])
    ahead /= (
        np.linalg.norm(ahead, axis=1, keepdims=True) * np.linalg.norm(states[:, :3], axis=1)[:, None] ** 0.5
    )
    return np.einsum("eij,ej->ei", frames, ahead - states[:, 3:])[:, None].repeat(2, axis=1)


def _best_turns(model: Model, itinerary: Itinerary, velocities: Floats) -> Smoother:
    """Each long arc in turn is tried with a revolution more, and one less."""
    turns = np.zeros(len(itinerary.events) - 1)
    best = Smoother(model, itinerary, velocities).settle(_TRIAL_STEPS)
    if best.cost == np.inf:
        return best
    starts, ends, _ = best.ends(best.dates, best.velocities)
    sweeps = (ends - starts)[:, LONGITUDE] / TAU
    for phase in np.flatnonzero((sweeps > _LONG_TURNS) & (best.throttles * sweeps > _HARD_TURNS)):
        for change in (-1, 1) if sweeps[phase] > 1.2 else (1,):
            others = turns + change * (np.arange(len(turns)) == phase)
            if (
                other := Smoother(model, itinerary, velocities, others).settle(_TRIAL_STEPS)
            ).cost < best.cost:
                best, turns = other, others
                break
    return best


def smoothed(model: Model, itinerary: Itinerary, known: Floats | None = None, attempt: int = 0) -> Smoother:
    """From any `known` velocities, from circular orbits, and from the bodies' own. Each later attempt takes
    the next best of these.
    """
    starts = [circular_velocities(model, itinerary), np.zeros((len(itinerary.events), 2, 3))]
    tried = []
    for velocities in starts if known is None else [known, *starts]:
        if (found := _best_turns(model, itinerary, velocities)).cost < np.inf:
            tried.append(found)
            if not attempt and found.throttles.max() < _EASY_THROTTLE:
                break
    if not tried:
        raise UserError("no ellipse passes those asteroids at the speeds that the scenario asks; ease them")
    return sorted(tried, key=lambda each: each.cost)[attempt % len(tried)].settle()
