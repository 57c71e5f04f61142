"""The orders of planets that a leg might pass, the likeliest first."""

from itertools import product

import numpy as np

from engine.astro.equinoctial import F, G, N
from engine.estimate.model import Model

_LONGEST = 3  # more assists in one leg are flown if the user gives them, but are not sought


def _speeds(model: Model, body: int) -> tuple[float, float]:
    """Circular, at its aphelion and its perihelion."""
    orbit = model.orbit(body)
    speed, e = float(np.cbrt(orbit[N])), float(np.hypot(orbit[F], orbit[G]))
    return speed / (1 + e) ** 0.5, speed / (1 - e) ** 0.5


def usable_planets(model: Model) -> list[int]:
    """Those that the scenario allows, and that are at times within its distances from the Sun."""
    geometry = model.problem.geometry
    return [
        body
        for body in model.problem.assists.planets
        if _speeds(model, body)[0] ** -2 > geometry.least_sun_au
        and _speeds(model, body)[1] ** -2 < geometry.most_sun_au
    ]


def planet_orders(model: Model, origin: int, target: int, most: int) -> list[tuple[int, ...]]:
    """Of up to `most` planets. The shorter come first; then those that stray least in circular speed."""
    planets = usable_planets(model)
    speeds = {body: float(np.cbrt(model.orbit(body)[N])) for body in planets}
    first, last = _speeds(model, origin), _speeds(model, target)

    def detour(order: tuple[int, ...]) -> tuple[int, float]:
        path = [speeds[body] for body in order]
        return len(order), float(
            np.abs(np.diff([np.clip(path[0], *first), *path, np.clip(path[-1], *last)])).sum()
        )

    lengths = range(1, min(most, _LONGEST) + 1)
    return sorted((order for length in lengths for order in product(planets, repeat=length)), key=detour)
