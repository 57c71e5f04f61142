"""The planets that a tour may meet. An asteroid's id is positive, and a planet's is not."""

from typing import NamedTuple

from engine.problem.designations import name_key


class Planet(NamedTuple):
    name: str
    phrase: str  # its name inside a sentence
    mu_km3_s2: float  # DE440's
    radius_km: float
    least_altitude_km: float = 0.0  # of an assist, whatever the scenario allows


EARTH = 0
PLANETS = {
    -2: Planet("Venus", "Venus", 324858.592, 6051.8),
    EARTH: Planet("Earth", "the Earth", 398600.435507, 6378.136),
    -4: Planet("Mars", "Mars", 42828.375816, 3389.9),
    -5: Planet("Jupiter", "Jupiter", 126712764.1, 71492.0, 500_000.0),  # outside the worst of its radiation
}
PLANET_IDS = {planet.name: body for body, planet in PLANETS.items()}
KEPLER_PLANETS = (EARTH,)  # all that the Kepler sky has


def is_planet(body: int) -> bool:
    return body in PLANETS


def names_earth(text: str) -> bool:
    return name_key(text) in ("earth", str(EARTH))


def planet_named(text: str) -> int | None:
    """By its name, however that is cased, or by its id."""
    key = text.strip().casefold().removeprefix("the ")
    return next((body for name, body in PLANET_IDS.items() if key in (name.casefold(), str(body))), None)


def by_way_of(planets: tuple[int, ...]) -> str:
    """As in "by way of Venus, then the Earth"; or "with no assist"."""
    names = ", then ".join(PLANETS[body].phrase for body in planets)
    return f"by way of {names}" if planets else "with no assist"
