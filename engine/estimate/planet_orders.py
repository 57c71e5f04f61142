"""The orders of planets that a leg might pass, the likeliest first."""

from itertools import product

import numpy as np

from engine.astro.equinoctial import F, G, N
from engine.estimate.model import Model

_LONGEST = 3  # more assists in one leg are flown if the user gives them, but are not sought
_DETOUR, _MOST_SETBACK = 0.05, 4.0  # 1.5 km/s, which doubles a place; and the most that one is multiplied by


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


def planet_orders(model: Model, origin: int, target: int, most: int) -> dict[tuple[int, ...], float]:
    """Those of up to `most` planets, each with its place, from 1. The shorter come first, and those that
    stray least in circular speed. One that leads away from both ends is put further back.
    """
    planets = usable_planets(model)
    speeds = {body: float(np.cbrt(model.orbit(body)[N])) for body in planets}
    first, last = _speeds(model, origin), _speeds(model, target)
    direct = max(first[0] - last[1], last[0] - first[1], 0.0)

    def detour(order: tuple[int, ...]) -> float:
        path = [speeds[body] for body in order]
        return (
            float(np.abs(np.diff([np.clip(path[0], *first), *path, np.clip(path[-1], *last)])).sum()) - direct
        )

    orders = (
        order for length in range(1, min(most, _LONGEST) + 1) for order in product(planets, repeat=length)
    )
    ranked = enumerate(sorted(orders, key=lambda order: (len(order), detour(order))), 1)
    return {order: place * min(1 + detour(order) / _DETOUR, _MOST_SETBACK) for place, order in ranked}
