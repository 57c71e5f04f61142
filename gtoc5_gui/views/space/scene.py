"""What the 3D view shows, as plain arrays in AU."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.formats.assists import Assist
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH, is_planet
from engine.problem.problem import Problem
from gtoc5_gui import theme
from gtoc5_gui.state.flight import Flight
from gtoc5_gui.state.results import Result
from gtoc5_gui.views.space.orbits import ellipse, other_planets, planet_orbit, planet_place, target_path

SUN, SELECTED = "#f5c518", theme.GREEN
_MOST_EXACT = 60  # asteroids whose true places are worked out for each frame
_TRAIL_DAYS = 120
DELAYED_FLYBY, _DELAYED_PIXELS = "delayed fly-by", 10
_SCALE_SPOKE = np.array([0.0, -1.0, 0.0])  # along which the rings of the grid are labelled
_MOST_SELECTED_ORBITS = 12
_MOST_NAMED = 6  # visits, in a small scene
_FEW_LEGS = 4  # are no tangle
_FADED, _NEXT_TO_IT = 0.28, 0.55  # the opacity of other legs, and of the two beside the one being flown
TURN, _TURN_LENGTH = "turn of v∞", 0.2  # the second, of its arrows against the scene
_ARROWS_IN_TOUR, _ARROWS_IN_LEG = 120, 20


class Frame(StrEnum):
    INERTIAL = "Inertial"
    ROTATING = "Rotating with the Earth"
    TARGET = "Relative to the target"
    CLOSE_UP = "Close-up of the assist"


@dataclass(frozen=True, eq=False)
class Lines:
    points: Floats
    joined: Flags  # whether each point but the last is joined to the next
    colour: str
    width: float = 1.0
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Dots:
    points: Floats
    colour: str
    size: float
    opacity: float = 1.0
    in_front: bool = False  # of larger dots


@dataclass(frozen=True, eq=False)
class Arrows:
    points: Floats
    vectors: Floats
    colour: str


Layer = Lines | Dots | Arrows


@dataclass(frozen=True, eq=False)
class Label:
    point: Floats
    text: str
    colour: str
    brief: str | None = None  # in place of the text, where the scene is small on the screen
    body: int | None = None  # where the point is an event at an asteroid
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Subject:
    """What to show. Cloud rows and selected rows are of `problem`'s catalogue."""

    problem: Problem
    result: Result | None
    compared: tuple[Result, ...]
    frame: Frame
    leg: int | None  # in focus
    mjd: float
    cloud_rows: Integers
    selected_rows: Integers
    orbits: bool
    arrows: bool
    colours: theme.Theme
    fading: bool = False  # of all legs of a long tour but the one being flown


@dataclass(frozen=True, eq=False)
class Scene:
    layers: dict[str, Layer]
    labels: list[Label]  # the most important first
    centre: Floats
    radius_au: float
    bodies: Integers  # that can be picked...
    body_points: Floats  # ...and where they are


def round_step(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than `most`."""
    power = 10 ** math.floor(math.log10(most))
    return power * max(factor for factor in (1, 2, 5) if factor * power <= most * (1 + 1e-9))


def _turned(vectors: Floats, angle: Floats) -> Floats:
    cos, sin = np.cos(angle), np.sin(angle)
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)


@dataclass(frozen=True)
class _Axes:
    """A frame, made definite."""

    problem: Problem
    frame: Frame
    target: int

    def directions(self, vectors: Floats, mjd: Floats | float) -> Floats:
        if self.frame is not Frame.ROTATING:
            return vectors
        earth = self.problem.bodies.position_au(EARTH, mjd)
        return _turned(vectors, np.arctan2(earth[..., 1], earth[..., 0]))

    def points(self, points: Floats, mjd: Floats | float) -> Floats:
        if self.frame is Frame.TARGET:
            return points - self.problem.bodies.position_au(self.target, mjd)
        return self.directions(points, mjd)

    def body(self, body: int, mjd: Floats | float) -> Floats:
        return self.points(self.problem.bodies.position_au(body, mjd), mjd)


def polylines(curves: list[Floats], colour: str, width: float = 1.0, opacity: float = 1.0) -> Lines:
    joined = np.concatenate([np.arange(len(curve), 0, -1) > 1 for curve in curves])[:-1]
    return Lines(np.concatenate(curves), joined, colour, width, opacity)


@lru_cache(maxsize=1)
def _earths_orbit(problem: Problem) -> Lines:
    return polylines([ellipse(problem, EARTH, problem.launch.window_mjd[0])], theme.BLUE, 1.4, 0.9)


@lru_cache(maxsize=1)
def _planets_orbits(names: tuple[str, ...], mjd: float) -> Lines:
    return polylines([planet_orbit(name, mjd) for name in names], theme.PLANET, 1, 0.45)


def _places(problem: Problem, rows: Integers, mjd: float) -> Floats:
    if not problem.bodies.real or not 0 < len(rows) <= _MOST_EXACT:
        return problem.bodies.listed_positions_au(rows, mjd)
    return np.array([problem.bodies.position_au(body, mjd) for body in problem.catalogue.ids[rows].tolist()])


@lru_cache(maxsize=2)
def polar_grid(step: float, rings: int, colour: str) -> Lines:
    angle = np.linspace(0, 2 * np.pi, 121)
    circle = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    spokes = [np.outer([0, rings * step], direction) for direction in circle[:-1:10]]
    return polylines([circle * step * ring for ring in range(1, rings + 1)] + spokes, colour, 1, 0.6)


@dataclass(frozen=True, eq=False)
class _Drawing:
    """The part of a scene that does not move with the date."""

    layers: dict[str, Layer]
    labels: list[Label]
    path: Floats
    centre: Floats
    radius_au: float


@lru_cache(maxsize=2)
def _tour(
    result: Result,
    axes: _Axes,
    leg: int | None,
    fading: bool,
    orbits: bool,
    arrows: bool,
    colours: theme.Theme,
) -> _Drawing:
    """With `fading`, the whole tour is in view, and `leg` only stands out."""
    flight, problem = result.flight, result.problem
    path = axes.points(flight.position_au, flight.mjd)
    shown = np.full(len(path), True) if leg is None else flight.leg == leg
    centre, radius = _bounds(path, axes.frame, None) if fading else _bounds(path[shown], axes.frame, leg)
    width, joined = 1.4 if leg is None else 3.4 if fading else 2.6, shown[:-1] & shown[1:]
    layers: dict[str, Layer] = {}
    if fading and leg is not None:
        beside, colour = (
            np.abs(flight.leg[:-1] - leg) == 1,
            theme.YELLOW if flight.is_sketch else theme.THRUST,
        )
        layers["other legs"] = Lines(path, ~joined & ~beside, colour, 1, _FADED)
        layers["legs beside"] = Lines(path, ~joined & beside, colour, 1.6, _NEXT_TO_IT)
    elif leg is not None and axes.frame is not Frame.TARGET:
        layers["other legs"] = Lines(path, ~joined, theme.NEUTRAL, 1, 0.16)
    if (staying := joined & flight.staying[:-1]).any():
        layers["stay"] = Lines(path, staying, theme.STAY, width + 1.6)
        joined = joined & ~staying
    if flight.is_sketch:
        layers["sketch"] = Lines(path, joined & (np.arange(len(joined)) % 3 != 2), theme.YELLOW, width)
    else:
        layers["thrust"] = Lines(path, joined & flight.thrusting[:-1], theme.THRUST, width)
        layers["coast"] = Lines(path, joined & ~flight.thrusting[:-1], theme.COAST, width)
        if arrows:
            layers["arrows"] = _arrows(flight, axes, path, shown, radius * (0.7 if fading else 1), leg)
    itinerary = result.tour.itinerary
    indices = range(len(itinerary.events)) if leg is None else (leg + 1, leg)
    in_view = (itinerary.events[index] for index in indices)
    bodies = {event.body: event.mjd for event in in_view if not is_planet(event.body)}
    if orbits and bodies and axes.frame is Frame.INERTIAL:
        span = (float(flight.mjd[shown][0]), float(flight.mjd[shown][-1])) if len(bodies) <= 2 else None
        ellipses = [target_path(problem, body, mjd, span or (mjd, mjd)) for body, mjd in bodies.items()]
        layers["orbits"] = polylines(ellipses, theme.NEUTRAL, 1, 0.3 if leg is None or fading else 0.9)
    elif orbits and bodies and leg is not None and axes.frame is Frame.ROTATING:
        layers["orbits"] = polylines([axes.body(body, flight.mjd[shown]) for body in bodies], theme.NEUTRAL)
    ends = path[np.append(0, np.flatnonzero(np.diff(flight.leg, append=-1)))]
    delayed = filter(itinerary.is_delayed, range(len(itinerary.events))) if fading else ()
    marked = list(dict.fromkeys([*indices, *delayed]))
    labels: list[Label] = []
    for index in marked:
        brief = len(bodies) > _MOST_NAMED or index not in indices
        if label := _event_label(result, index, ends[index], colours.text, brief, leg is not None):
            labels.insert(0 if itinerary.is_delayed(index) else len(labels), label)
    if fading:
        layers["other visits"] = Dots(ends[list(itinerary.visit_numbers)], theme.NEUTRAL, 4.5)
        others = (index for index in itinerary.visit_numbers if index not in indices)
        labels += filter(
            None, (_event_label(result, at, ends[at], colours.muted, True, False) for at in others)
        )
    if turns := [each for each in result.assists if each.phase in marked]:
        layers[TURN] = _turns(turns, ends, axes, radius)
    return _Drawing(layers | _event_dots(itinerary, marked, ends, colours.text), labels, path, centre, radius)


def _turns(assists: list[Assist], ends: Floats, axes: _Axes, radius: float) -> Arrows:
    """The inward v∞ of each leads up to its place, and the outward one away."""
    points, vectors = [], []
    for each in assists:
        sides = np.array([each.inward_km_s, each.outward_km_s]) / each.speed_km_s
        inward, outward = _TURN_LENGTH * radius * axes.directions(sides, each.mjd)
        points += [ends[each.phase] - inward, ends[each.phase]]
        vectors += [inward, outward]
    return Arrows(np.array(points), np.array(vectors), theme.PURPLE)


def _event_label(
    result: Result, index: int, point: Floats, colour: str, brief: bool, in_focus: bool
) -> Label | None:
    """With `brief`, a small scene shows only the visit's number. A self-fly-by is named only `in_focus`."""
    itinerary = result.tour.itinerary
    event = itinerary.events[index]
    words, name = event.kind.words, result.problem.catalogue.label(event.body)
    if event.kind.turns:
        return Label(point, f"{name} {words.noun}", colour)
    if is_planet(event.body):
        return Label(point, words.noun.capitalize(), colour)
    if number := itinerary.visit_numbers.get(index):
        return Label(point, f"{number}  {name}", colour, str(number) if brief else None, event.body)
    if itinerary.is_delayed(index):
        short = f"{itinerary.asteroids.index(event.body) + 1} delayed" if brief else None
        return Label(point, f"Delayed {words.phrase} {name}", theme.DELAYED, short, event.body)
    if itinerary.is_self_flyby(index) and not in_focus:
        return None
    return Label(point, f"{words.phrase.capitalize()} {name}", colour, None, event.body)


def _event_dots(itinerary: Itinerary, marked: list[int], ends: Floats, colour: str) -> dict[str, Layer]:
    delayed = list(filter(itinerary.is_delayed, marked))
    layers: dict[str, Layer] = {}
    for kind in Kind:
        if own := [
            index for index in marked if itinerary.events[index].kind is kind and index not in delayed
        ]:
            shade = theme.YELLOW if kind.symbol.highlighted else theme.PURPLE if kind.turns else colour
            layers[kind.words.noun] = Dots(ends[own], shade, kind.symbol.pixels)
    if delayed:
        layers[DELAYED_FLYBY] = Dots(ends[delayed], theme.DELAYED, _DELAYED_PIXELS)
    return layers


def _bounds(path: Floats, frame: Frame, leg: int | None) -> tuple[Floats, float]:
    path = path[np.isfinite(path).all(axis=1)]
    centre = np.zeros(3)
    if leg is not None and frame is not Frame.INERTIAL and len(path):
        centre = (path.min(axis=0) + path.max(axis=0)) / 2
    radius = float(np.linalg.norm(path - centre, axis=1).max(initial=0))
    return centre, max(radius, 1e-4) * (1.45 if centre.any() else 1)


def _arrows(
    flight: Flight, axes: _Axes, path: Floats, shown: Flags, radius: float, leg: int | None
) -> Arrows:
    assert flight.thrust_n is not None
    rows = np.flatnonzero(shown)
    rows = rows[:: max(1, len(rows) // (_ARROWS_IN_TOUR if leg is None else _ARROWS_IN_LEG))]
    rows = rows[flight.thrusting[rows]]
    length = radius * (0.09 if leg is None else 0.13) / (flight.engines.limit_n.max() or 1.0)
    return Arrows(
        path[rows], length * axes.directions(flight.thrust_n[rows], flight.mjd[rows]), theme.VERMILION
    )


@lru_cache(maxsize=1)
def _compared(result: Result, axes: _Axes, colour: str) -> Lines:
    flight = result.flight
    return polylines([axes.points(flight.position_au, flight.mjd)], colour, 1, 0.6)


def _trail(flight: Flight, path: Floats, mjd: float) -> dict[str, Layer]:
    """The last months of the path, drawn wide, so that the eye can follow it among the loops."""
    recent = slice(flight.sample_at(mjd - _TRAIL_DAYS), flight.sample_at(mjd) + 1)
    thrusting, staying = flight.thrusting[recent][:-1], flight.staying[recent][:-1]
    return {
        "thrust trail": Lines(path[recent], thrusting, theme.THRUST, 4.5),
        "stay trail": Lines(path[recent], staying, theme.STAY, 4.5),
        "coast trail": Lines(
            path[recent], ~thrusting & ~staying, theme.YELLOW if flight.is_sketch else theme.COAST, 4.5
        ),
    }


def build_scene(subject: Subject) -> Scene:
    result, colours, mjd, leg = subject.result, subject.colours, subject.mjd, subject.leg
    frame = Frame.INERTIAL if subject.frame is Frame.TARGET and leg is None else subject.frame
    events = result.tour.itinerary.events if result else ()
    target = events[leg + 1].body if frame is Frame.TARGET and leg is not None else EARTH
    axes = _Axes(result.problem if result else subject.problem, frame, target)
    layers: dict[str, Layer] = {}
    labels = []
    centre: Floats = np.zeros(3)
    radius = 1.8
    if result:
        fading = subject.fading and leg is None and len(events) > _FEW_LEGS + 1
        flown = int(result.flight.leg[result.flight.sample_at(mjd)]) if fading else leg
        drawing = _tour(result, axes, flown, fading, subject.orbits, subject.arrows, colours)
        centre, radius = drawing.centre, drawing.radius_au
        layers |= drawing.layers
        labels += drawing.labels
        craft = np.array([np.interp(mjd, result.flight.mjd, each) for each in drawing.path.T])
        layers["spacecraft"] = Dots(craft[None], theme.VERMILION, 10, in_front=True)
        if flown is None:
            layers |= _trail(result.flight, drawing.path, mjd)
        in_view = events[1:] if flown is None else events[flown : flown + 2]
        met = {event.body for event in in_view if not is_planet(event.body)}
        places = _places(result.problem, np.array([*map(result.problem.catalogue.row, met)], int), mjd)
        layers["visited asteroid"] = Dots(axes.points(places, mjd), theme.NEUTRAL, 6)
    for number, (other, colour) in enumerate(
        zip(subject.compared if leg is None else (), theme.COMPARED, strict=False), 1
    ):
        layers[f"compared {number}"] = _compared(other, axes, colour)
    extent = float(np.linalg.norm(centre)) + radius
    step = _grid_step(extent, frame, subject.problem)
    layers["grid"] = polar_grid(step, math.ceil(extent / step), colours.line)
    sun, earth = axes.points(np.zeros(3), mjd), axes.body(EARTH, mjd)
    layers["sun"], layers["earth"] = Dots(sun[None], SUN, 18), Dots(earth[None], theme.BLUE, 14)
    labels += [Label(earth, "Earth", colours.accent), Label(sun, "Sun", colours.muted)]
    if planets := other_planets(axes.problem, extent) if frame is not Frame.TARGET else []:
        places = axes.points(np.array([planet_place(name, mjd) for name in planets]), mjd)
        layers["planets"] = Dots(places, theme.PLANET, 10)
        labels += [Label(at, name, theme.PLANET) for name, at in zip(planets, places, strict=True)]
        if frame is Frame.INERTIAL:
            layers["planets' orbits"] = _planets_orbits(tuple(planets), axes.problem.launch.window_mjd[0])
    labels.sort(key=lambda label: label.colour == colours.muted)
    if frame is not Frame.TARGET:
        rings = step * np.arange(1, math.ceil(extent / step) + 1)
        labels += [Label(ring * _SCALE_SPOKE, f"{ring:g} AU", colours.muted, faint=True) for ring in rings]
    if frame is Frame.INERTIAL:
        layers["earth's orbit"] = _earths_orbit(axes.problem)

    catalogue = subject.problem.catalogue
    rows = np.concatenate([subject.selected_rows, subject.cloud_rows])
    cloud = subject.problem.bodies.listed_positions_au(subject.cloud_rows, mjd)
    points = axes.points(np.vstack([_places(subject.problem, subject.selected_rows, mjd), cloud]), mjd)
    count = len(subject.selected_rows)
    layers["cloud"] = Dots(points[count:], theme.NEUTRAL, 1.6, 0.3 if result else 0.6)
    layers["selected"] = Dots(points[:count], SELECTED, 8 if count < 50 else 4)
    if 0 < count <= _MOST_SELECTED_ORBITS:
        selected = catalogue.ids[subject.selected_rows].tolist()
        names = [
            Label(at, catalogue.label(body), SELECTED)
            for body, at in zip(selected, points, strict=False)
            if body != target
        ]
        labels = names + labels
        if frame is Frame.INERTIAL:
            ellipses = [ellipse(subject.problem, body, mjd) for body in selected]
            layers["selected orbits"] = polylines(ellipses, SELECTED, 1.2, 0.8)
    return Scene(layers, labels, centre, radius, catalogue.ids[rows], points)


def _grid_step(extent_au: float, frame: Frame, problem: Problem) -> float:
    """Round in km beside a target, and in AU round the Sun."""
    unit = 1 / problem.scenario.constants.au_km if frame is Frame.TARGET else 1.0
    return round_step(extent_au / unit / 2.2) * unit
