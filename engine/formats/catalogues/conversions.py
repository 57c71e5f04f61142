"""Other forms of an orbit as ours: a (AU), e, and i, Ω, ω and M (degrees). Failures are `ValueError`s."""

import math
from collections.abc import Sequence

import numpy as np

from engine.formats.catalogues.columns import DEGREES_A_DAY, check_ellipse
from engine.formats.spice import toolkit

Six = Sequence[float]


def from_state(state: Six) -> Six:
    """From a position in AU and a velocity in AU a day."""
    with toolkit() as spice:
        q, e, *angles = spice.oscelt(list(state), 0.0, math.radians(DEGREES_A_DAY) ** 2)[:6].tolist()
    check_ellipse(e)
    return q / (1 - e), e, *map(math.degrees, angles)


def from_equinoctial(elements: Six) -> Six:
    """From a, e sin ϖ, e cos ϖ, tan(i/2) sin Ω, tan(i/2) cos Ω and the mean longitude."""
    a, h, k, p, q, longitude = elements
    node, perihelion = math.degrees(math.atan2(p, q)), math.degrees(math.atan2(h, k))
    inclination = 2 * math.degrees(math.atan(math.hypot(p, q)))
    return (
        a,
        math.hypot(h, k),
        inclination,
        node % 360,
        (perihelion - node) % 360,
        (longitude - perihelion) % 360,
    )


def from_perihelion(elements: Six, epoch_mjd: float) -> Six:
    """From q, e, i, Ω, ω and the MJD of perihelion."""
    q, e, *angles, perihelion_mjd = elements
    check_ellipse(e)
    if not q > 0:
        raise ValueError(f"perihelion distance {q:g} AU is not above 0")
    return q / (1 - e), e, *angles, (epoch_mjd - perihelion_mjd) * DEGREES_A_DAY * ((1 - e) / q) ** 1.5 % 360


def from_equator(elements: Six) -> Six:
    """From the same six on the J2000 equator."""
    a, e, i, node, argp, anomaly = elements
    with toolkit() as spice:
        to_orbit = spice.eul2m(*np.radians([argp, i, node]), 3, 1, 3) @ spice.pxform(
            "ECLIPJ2000", "J2000", 0.0
        )
        argp, i, node = map(math.degrees, spice.m2eul(to_orbit, 3, 1, 3))
    return a, e, i, node % 360, argp % 360, anomaly


def orbit_cells(name: str, epoch_mjd: float, elements: Six) -> list[str]:
    """A row under `ORBIT_TITLES`, to the last digit."""
    return [name, *(f"{value:.16e}" for value in (epoch_mjd, *elements))]
