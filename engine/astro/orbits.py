"""Kepler motion of catalogue rows, in NumPy alone, so that the window can use it with no compilation."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats

EPOCH, A, E, INCLINATION, NODE, ARGP, MEAN_ANOMALY = range(7)  # in MJD, AU and degrees
_ECCENTRICITY_COST = 0.649  # ΔV over orbital speed for each unit of e, at best steering (Edelbaum, 1961)


class Units(Protocol):
    """Those in which the AU and the Sun's μ are 1."""

    @property
    def au_km(self) -> float: ...
    @property
    def speed_unit_km_s(self) -> float: ...
    @property
    def time_unit_days(self) -> float: ...


def eccentric_anomaly(mean_anomaly: Floats, e: Floats) -> Floats:
    """Solve Kepler's equation by Newton's method from Danby's start. Radians."""
    mean_anomaly = np.remainder(mean_anomaly + np.pi, 2 * np.pi) - np.pi
    anomaly = mean_anomaly + 0.85 * e * np.sign(mean_anomaly)
    for _ in range(50):
        step = (anomaly - e * np.sin(anomaly) - mean_anomaly) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if np.abs(step).max(initial=0) < 1e-13:
            break
    return anomaly


def states(elements: Floats, mjd: ArrayLike, units: Units) -> Floats:
    """Position (km) and velocity (km/s) in the last axis. `elements[..., :]` and `mjd` broadcast."""
    epoch, a, e = elements[..., 0], elements[..., 1], elements[..., 2]
    inclination, node, argp, mean_anomaly = np.moveaxis(np.radians(elements[..., 3:7]), -1, 0)
    rate = a**-1.5
    anomaly = eccentric_anomaly(mean_anomaly + rate * (np.asarray(mjd) - epoch) / units.time_unit_days, e)

    def direction(latitude: Floats) -> Floats:
        along, across = np.cos(latitude), np.sin(latitude)
        x = along * np.cos(node) - across * np.cos(inclination) * np.sin(node)
        y = along * np.sin(node) + across * np.cos(inclination) * np.cos(node)
        return np.stack([x, y, across * np.sin(inclination)], axis=-1)

    major = direction(argp) * np.asarray(a)[..., None]
    minor = direction(argp + np.pi / 2) * np.asarray(a * np.sqrt(1 - e * e))[..., None]
    cos, sin = np.cos(anomaly), np.sin(anomaly)
    position = (cos - e)[..., None] * major + sin[..., None] * minor
    velocity = (rate / (1 - e * cos))[..., None] * (cos[..., None] * minor - sin[..., None] * major)
    return np.concatenate([position * units.au_km, velocity * units.speed_unit_km_s], axis=-1)


def edelbaum_delta_v(origin: Floats, elements: Floats, circular: bool = False) -> Floats:
    """Edelbaum's (1961) low-thrust ΔV from one orbit to others, whatever the phase, where μ = 1.

    ΔV² = v₀² + v² − 2v₀v·cos(πΔi/2), and unless the orbits are taken as `circular`, + v₀v·(0.649·Δe)².
    """

    def shape(orbits: Floats) -> tuple[Floats, ...]:
        tilt, node = np.radians(orbits[..., INCLINATION]), np.radians(orbits[..., NODE])
        perihelion = node + np.radians(orbits[..., ARGP])
        eccentricity = orbits[..., E] * np.exp(1j * perihelion)
        return orbits[..., A] ** -0.5, eccentricity, np.sin(tilt) * np.exp(1j * node), np.cos(tilt)

    (speed, e, lean, upright), (speed_0, e_0, lean_0, upright_0) = shape(elements), shape(origin)
    turn = np.arccos(np.clip((lean * np.conj(lean_0)).real + upright * upright_0, -1, 1))
    squared = speed**2 + speed_0**2 - 2 * speed * speed_0 * np.cos(np.minimum(np.pi / 2 * turn, np.pi))
    squared += (not circular) * speed * speed_0 * (_ECCENTRICITY_COST * np.abs(e - e_0)) ** 2
    return np.sqrt(np.maximum(squared, 0))


_MOST_TILT = np.pi - 2e-3  # at π these elements are infinite. No spacecraft gets there: the verifier is exact


def from_catalogue(elements: Floats, units: Units) -> Floats:
    """Catalogue rows as the elements of `equinoctial`: (n, f, g, h, k, λ at date 0)."""
    epoch, a, e = np.moveaxis(elements[..., :3], -1, 0)
    inclination, node, argp, mean_anomaly = np.moveaxis(np.radians(elements[..., 3:]), -1, 0)
    n, perihelion, tilt = a**-1.5, node + argp, np.tan(np.minimum(inclination, _MOST_TILT) / 2)
    longitude = np.remainder(perihelion + mean_anomaly - n * epoch / units.time_unit_days, 2 * np.pi)
    shape = e * np.cos(perihelion), e * np.sin(perihelion), tilt * np.cos(node), tilt * np.sin(node)
    return np.stack([n, *shape, longitude], axis=-1)


def osculating(state: Floats, mjd: ArrayLike, units: Units) -> Floats:
    """The catalogue's columns for states in km and km/s. Those of a hyperbola have a < 0 and e > 1.

    1/a = 2/r − v²; e·cos ν = p/r − 1 and e·sin ν = √p·ṙ; e·sin E = r·ṙ/√a and e·cos E = 1 − r/a.
    """
    position, velocity = state[..., :3] / units.au_km, state[..., 3:] / units.speed_unit_km_s
    (x, y, z), pole = np.moveaxis(position, -1, 0), np.moveaxis(np.cross(position, velocity), -1, 0)
    radius, momentum = np.linalg.norm(position, axis=-1), np.linalg.norm(pole, axis=0)
    climb, inverse_a = (position * velocity).sum(axis=-1), 2 / radius - (velocity**2).sum(axis=-1)
    inclination, node = np.arctan2(np.hypot(pole[0], pole[1]), pole[2]), np.arctan2(pole[0], 0.0 - pole[1])
    across = (y * np.cos(node) - x * np.sin(node)) * np.cos(inclination) + z * np.sin(inclination)
    latitude = np.arctan2(across, x * np.cos(node) + y * np.sin(node))
    e_cos, e_sin = momentum**2 / radius - 1, momentum * climb / radius
    e, true, swing = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos), climb * np.sqrt(np.abs(inverse_a))
    beta = momentum * np.sqrt(np.abs(inverse_a))
    elliptic = np.remainder(true - 2 * np.arctan2(e_sin, 1 + beta + e_cos) - swing, 2 * np.pi)
    mean = np.where(inverse_a > 0, elliptic, swing - np.arcsinh(swing / np.maximum(e, 1)))
    angles = np.degrees([inclination, *np.remainder([node, latitude - true], 2 * np.pi), mean])
    return np.stack([np.broadcast_to(mjd, e.shape), 1 / inverse_a, e, *angles], axis=-1)
