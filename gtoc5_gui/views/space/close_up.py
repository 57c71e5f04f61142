"""The scene of one assist, from its planet: the hyperbola that the point stands for, and its B vector.

It is drawn in the hyperbola's own plane, with the periapsis upwards.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.formats.assists import Assist
from engine.problem.planets import PLANETS
from gtoc5_gui import theme
from gtoc5_gui.state.results import Result
from gtoc5_gui.views.space.scene import (
    SUN,
    TURN,
    Arrows,
    Dots,
    Label,
    Layer,
    Scene,
    Subject,
    polar_grid,
    polylines,
    round_step,
)

HYPERBOLA, B_PLANE = "hyperbola", "aim in the B-plane"
_REACH, _MOST_REACH = 2.4, 12.0  # of the path that is drawn: against B, and against the periapsis
_ARROW = 0.3  # of that
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 73))


def nearest_assist(result: Result, mjd: float) -> Assist:
    return min(result.assists, key=lambda each: abs(each.mjd - mjd))


def _globe(radius: float) -> list[Floats]:
    """Circles about the ecliptic's pole, and through it."""
    latitudes, longitudes = np.radians(np.arange(-75, 90, 15)), np.radians(np.arange(0, 180, 15))
    rings = [(math.cos(at) * _CIRCLE, np.full(len(_CIRCLE), math.sin(at))) for at in latitudes]
    rings += [(np.exp(1j * at) * _CIRCLE.real, _CIRCLE.imag) for at in longitudes]
    return [radius * np.column_stack([flat.real, flat.imag, height]) for flat, height in rings]


def _own_axes(path: Floats) -> Floats:
    """As columns: across the periapsis, towards it, and the normal."""
    up, onward = path[len(path) // 2], path[-1] - path[0]
    axes = np.array([onward, up, np.cross(onward, up)])
    return (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T


def close_up(subject: Subject) -> Scene:
    """Of the assist that is nearest to the subject's date."""
    assert subject.result
    assist, problem, colours = (
        nearest_assist(subject.result, subject.mjd),
        subject.result.problem,
        subject.colours,
    )
    au_km, centre, planet = problem.scenario.constants.au_km, np.zeros(3), PLANETS[assist.body]
    reach_km = (
        float(np.clip(_REACH * np.linalg.norm(assist.b_km) / assist.periapsis_km, 2, _MOST_REACH))
        * assist.periapsis_km
    )
    axes = _own_axes(path := assist.hyperbola_km(reach_km) / au_km)
    path, aim, radius = path @ axes, assist.b_km / au_km @ axes, reach_km / au_km
    headings = np.array([assist.inward_km_s, assist.outward_km_s]) / assist.speed_km_s @ axes
    sunward = -problem.bodies.position_au(assist.body, assist.mjd) @ axes
    sunward *= 0.8 * radius / np.linalg.norm(sunward)
    step, periapsis = round_step(reach_km / 2.2) / au_km, path[len(path) // 2]
    layers: dict[str, Layer] = {
        "grid": polar_grid(step, math.ceil(radius / step), colours.line),
        "globe": polylines([ring @ axes for ring in _globe(planet.radius_km / au_km)], theme.PLANET),
        "sunward": polylines([np.array([centre, sunward])], SUN, 1.2),
        B_PLANE: polylines([np.array([centre, aim, aim - 0.8 * radius * headings[0]])], theme.GREEN, 1.2),
        HYPERBOLA: polylines([path], theme.COAST, 2.8),
        TURN: Arrows(
            path[[0, -1]] - [_ARROW * radius * headings[0], centre], _ARROW * radius * headings, theme.PURPLE
        ),
        "periapsis": Dots(periapsis[None], theme.VERMILION, 8, in_front=True),
    }
    labels = [
        Label(periapsis, f"{assist.altitude_km:,.0f} km above {planet.phrase}", colours.text),
        Label(path[0], "In", colours.text),
        Label(path[-1], "Out", colours.text),
        Label(aim, "B", theme.GREEN),
        Label(sunward, "To the Sun", colours.muted),
    ]
    return Scene(layers, labels, centre, 1.1 * radius, np.zeros(0, np.int64), np.zeros((0, 3)))
