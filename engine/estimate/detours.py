"""What the limits on geometry do to an estimated leg, besides barring dates."""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, N, cartesian, sun_distances
from engine.estimate.model import Model
from engine.estimate.tables import END_ELEMENTS, SPAN, START_ELEMENTS
from engine.problem.geometry import POLE

# Bending a long leg costs as the square of the distance. Optimised legs to 14 near-Earth asteroids had
# about 1 for the median of this factor, and 3 for its upper quartile. A short leg can hardly bend.
_DELTA_V_PER_AU2, _SHORT_DELTA_V_PER_AU = 3.0, 3.0
_SHARES = np.linspace(0, 1, 14)[1:-1]  # of a short leg, at which its path is looked at


def aimed(model: Model, dates: Floats, velocities: Floats) -> Floats:
    """Each v∞ of a launch, in RTN, turned to within the limit on the declination."""
    geometry = model.problem.geometry
    if not geometry.limits_declination:
        return velocities
    frames = cartesian(np.broadcast_to(model.home, (len(dates), ELEMENTS)), dates)[1]
    return geometry.within_declination(velocities, frames @ POLE)


def sun_detours(model: Model, distances: Floats) -> Floats:
    """About the ΔV that would bend each long leg, with its row of distances from the Sun, into bounds."""
    return _DELTA_V_PER_AU2 * model.problem.geometry.sun_excess_au(distances).max(axis=1, initial=0.0) ** 2


def short_detours(model: Model, legs: Floats, waits: Floats | float = 0.0) -> Floats:
    """The same, for a table of short legs. Each keeps to its first orbit for its wait, as in a self-fly-by,
    and then its elements change evenly, but for the swell of its mean motion that makes up the phase.
    """
    if not model.problem.geometry.limits_sun:
        return np.zeros(len(legs))
    start, end, spans = legs[:, None, START_ELEMENTS], legs[:, None, END_ELEMENTS], legs[:, [SPAN]]
    idle = np.reshape(waits, (-1, 1)) / spans
    done = np.maximum(_SHARES - idle, 0) / (1 - idle)
    path, drift = start + (end - start) * done[..., None], start[..., N] * spans
    lead = (end - start)[..., N] * spans * (1 - idle) / 2
    phasing = (end - start)[..., LONGITUDE] - drift - lead
    path[..., N] += phasing / (spans * (1 - idle)) * 6 * done * (1 - done)
    path[..., LONGITUDE] = (
        start[..., LONGITUDE] + drift * _SHARES + (lead + phasing * (3 - 2 * done)) * done**2
    )
    path[..., N] = np.maximum(path[..., N], 1e-3)  # a hopeless leg's swell may take it below 0
    distances = sun_distances(path.reshape(-1, ELEMENTS)).reshape(-1, len(_SHARES))
    return _SHORT_DELTA_V_PER_AU * model.problem.geometry.sun_excess_au(distances).max(axis=1, initial=0.0)
