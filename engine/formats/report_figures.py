"""The report's pictures. They use no pyplot, so any thread may draw them."""

import io
import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from reportlab.platypus import Image

from engine.arrays import Flags, Floats
from engine.astro.orbits import EPOCH, A, states
from engine.formats.conjunctions import Conjunction
from engine.formats.geometry import Geometry
from engine.formats.legs import engines_along, thrusting
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH
from engine.problem.problem import Problem
from engine.problem.scenario import YEAR_DAYS, Physics
from engine.problem.tour import MASS, MJD, POSITION, THRUST, Trajectory

_DOTS_AN_INCH = 250
_POINTS_AN_INCH = 72
_LABEL_SHARE = 0.02  # of the picture's height
_THRUST, _COAST, _EARTH, _SUN = "#D55E00", "#0072B2", "#009E73", "#F0C020"  # Okabe and Ito's, but the Sun


def ecliptic(
    problem: Problem, trajectory: Trajectory, itinerary: Itinerary, width: float, height: float
) -> Image:
    figure = _figure(width, height)
    axes = figure.subplots()
    physics, earth = problem.scenario.constants, problem.bodies.elements(EARTH, itinerary.launch_mjd)
    orbit = _orbit(earth, physics)
    axes.plot(*orbit.T, color=_EARTH, linewidth=1.2, dashes=(4, 2), label="Earth's orbit", zorder=3)
    for event in {e.body: e for e in itinerary.events if e.kind.turns and e.body != EARTH}.values():
        other, name = (
            _orbit(problem.bodies.elements(event.body, event.mjd), physics),
            problem.catalogue.name(event.body),
        )
        axes.plot(*other.T, color="0.45", linewidth=0.8, dashes=(1, 1 - event.body / 2), label=name)
    axes.plot(0, 0, "o", color=_SUN, markersize=9, label="Sun")

    paths = [rows[:, POSITION][:, :2] / physics.au_km for rows in trajectory.phases]
    steps = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
    engines = [engines_along(problem, rows, itinerary.launch_mjd) for rows in trajectory.phases]
    engine_on = np.concatenate(
        [thrusting(*each)[:-1] for each in zip(trajectory.phases, engines, strict=True)]
    )
    axes.plot(*_arcs(steps, engine_on).T, color=_THRUST, linewidth=0.7, label="Thrust")
    axes.plot(*_arcs(steps, ~engine_on).T, color=_COAST, linewidth=0.9, label="Coast")

    places = np.array([paths[0][0], *(path[-1] for path in paths)])
    for kind in Kind:
        if chosen := [index for index, event in enumerate(itinerary.events) if event.kind is kind]:
            marker, label = kind.symbol.marker, kind.words.noun.capitalize()
            fill = "white" if kind.symbol.hollow else "black"
            size = 9 if kind.turns else 4
            axes.plot(*places[chosen].T, marker, color="black", mfc=fill, ms=size, label=label, zorder=4)
    halo = [withStroke(linewidth=2, foreground="white")]
    for text, place in _labels(places[1:], _LABEL_SHARE * np.ptp(np.vstack([orbit, *paths]), axis=0).max()):
        axes.annotate(
            text, tuple(place), (3, 3), textcoords="offset points", fontsize=6.5, path_effects=halo, zorder=5
        )
    axes.margins(0.07)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel("x (AU)", fontsize=8)
    axes.set_ylabel("y (AU)", fontsize=8)
    figure.legend(loc="outside lower center", ncols=8, fontsize=7, frameon=False, columnspacing=1.2)
    return _image(figure, width, height)


def _orbit(elements: Floats, physics: Physics) -> Floats:
    dates = elements[EPOCH] + np.linspace(0, 2 * np.pi, 361) * elements[A] ** 1.5 * physics.time_unit_days
    return states(elements, dates, physics)[:, :2] / physics.au_km


def history(problem: Problem, trajectory: Trajectory, width: float, height: float) -> Image:
    figure = _figure(width, height)
    mass, thrust = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    rows = np.concatenate(trajectory.phases)
    years = (rows[:, MJD] - rows[0, MJD]) / YEAR_DAYS
    mass.plot(years, rows[:, MASS], color=_COAST, linewidth=1)
    mass.axhline(
        problem.limits.least_kg, color="grey", linewidth=0.7, dashes=(4, 2), label="Least final mass"
    )
    mass.set_ylabel("Mass (kg)", fontsize=8)
    mass.legend(fontsize=7, frameon=False, loc="upper right")
    thrust.fill_between(
        years, np.linalg.norm(rows[:, THRUST], axis=1), step="post", color=_THRUST, linewidth=0
    )
    limit_n = engines_along(problem, rows, rows[0, MJD]).limit_n
    if problem.propulsion.is_solar:
        thrust.plot(years, limit_n, color="grey", linewidth=0.7, label="Limit")
        thrust.legend(fontsize=7, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.95))
    thrust.set(xlim=(0, years[-1]), ylim=(0, 1.05 * (limit_n.max() or problem.propulsion.limit_n)))
    thrust.set_ylabel("Thrust (N)", fontsize=8)
    thrust.set_xlabel("Years from launch", fontsize=8)
    return _image(figure, width, height)


def geometry(seen: Geometry, conjunctions: Sequence[Conjunction], width: float, height: float) -> Image:
    figure, years = _figure(width, height), (seen.mjd - seen.mjd[0]) / YEAR_DAYS
    distance, elongation, thrust = figure.subplots(3, sharex=True)
    distance.plot(years, seen.earth_au, color=_EARTH, linewidth=1)
    distance.set_ylabel("From the\nEarth (AU)", fontsize=8)
    minutes = float(seen.light_minutes.max() / seen.earth_au.max())
    light = distance.secondary_yaxis("right", functions=(lambda au: au * minutes, lambda x: x / minutes))
    light.set_ylabel("Light time (min)", fontsize=8)
    light.tick_params(labelsize=7)
    elongation.plot(years, seen.elongation_deg, color=_COAST, linewidth=1)
    thrust.plot(years, seen.thrust_sun_deg, color=_THRUST, linewidth=1)
    for axes, label in ((elongation, "Sun-Earth-\nspacecraft (°)"), (thrust, "Thrust to\nSun (°)")):
        axes.set(xlim=(0, years[-1]), ylim=(0, 180), yticks=(0, 45, 90, 135, 180))
        axes.set_ylabel(label, fontsize=8)
    for axes, each in itertools.product((distance, elongation, thrust), conjunctions):
        first, last = ((mjd - seen.mjd[0]) / YEAR_DAYS for mjd in (each.first_mjd, each.last_mjd))
        axes.axvspan(first, last, color=_SUN, alpha=0.35, linewidth=0)
    thrust.set_xlabel(
        "Years from launch" + (". Shaded: solar conjunctions" if conjunctions else ""), fontsize=8
    )
    return _image(figure, width, height)


def _labels(places: Floats, reach: float) -> list[tuple[str, Floats]]:
    """The phases' numbers. Those that would cover each other share a label."""
    groups: list[list[int]] = []
    for index, place in enumerate(places):
        if near := [group for group in groups if np.abs(places[group[0]] - place).max() < reach]:
            near[0].append(index)
        else:
            groups.append([index])
    return [(", ".join(str(index + 1) for index in group), places[group].max(axis=0)) for group in groups]


def _arcs(steps: Floats, chosen: Flags) -> Floats:
    """One line through the chosen steps, broken by NaN where others lie between."""
    points = []
    for is_chosen, run in itertools.groupby(range(len(steps)), chosen.__getitem__):
        if is_chosen:
            arc = steps[list(run)]
            points += [arc[:1, 0], arc[:, 1], np.full((1, 2), np.nan)]
    return np.concatenate(points) if points else np.empty((0, 2))


def _figure(width: float, height: float) -> Figure:
    return Figure((width / _POINTS_AN_INCH, height / _POINTS_AN_INCH), _DOTS_AN_INCH, layout="constrained")


def _image(figure: Figure, width: float, height: float) -> Image:
    for axes in figure.axes:
        axes.tick_params(labelsize=7)
        axes.grid(linewidth=0.3, color="0.88")
        axes.set_axisbelow(True)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DOTS_AN_INCH)
    stream.seek(0)
    return Image(stream, width, height)
