"""The report's picture of the trajectory, from the north."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from reportlab.platypus import Image

from engine.arrays import Flags, Floats
from engine.astro.dates import iso_date
from engine.astro.orbits import EPOCH, A, states
from engine.formats.legs import engines_along, legs, thrusting
from engine.formats.report_figures import (
    COAST_COLOUR,
    EARTH_COLOUR,
    STAY_COLOUR,
    SUN_COLOUR,
    THRUST_COLOUR,
    blank_figure,
    image_of,
)
from engine.formats.solution import verified_parts
from engine.formats.timeline import stay_days, timeline
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH
from engine.problem.problem import Problem
from engine.problem.tour import MJD, POSITION, Tour

MOST_NAMED = 24  # events; more have numbers
_MOST_DEPARTURES, _MOST_ORBITS = 4, 3  # asteroids in a tour whose departures are labelled, and orbits drawn
_LABEL_SHARE = 0.02  # of the picture's height
_LONGEST_NAME = 28
_HALO = [withStroke(linewidth=2, foreground="white")]


def ecliptic(problem: Problem, tour: Tour, named: bool, width: float, height: float) -> Image:
    """Events are `named` and dated, or else numbered."""
    figure, phases, itinerary = blank_figure(width, height), verified_parts(tour)[0].phases, tour.itinerary
    axes, rows = figure.subplots(), np.vstack(phases)
    path = rows[:, POSITION][:, :2] / problem.scenario.constants.au_km
    _draw_orbits(axes, problem, tour, named)
    is_on = thrusting(rows, engines_along(problem, rows, itinerary.launch_mjd))[:-1]
    staying = np.zeros(len(is_on), bool)
    for leg in legs(problem, tour) if named else ():
        staying |= (rows[:-1, MJD] >= leg.start.mjd) & (rows[:-1, MJD] < leg.start.mjd + stay_days(leg))
    arcs = {"Thrust": (is_on, THRUST_COLOUR, 0.8), "Coast": (~is_on & ~staying, COAST_COLOUR, 0.9)}
    for label, (chosen, colour, size) in (arcs | {"Stay": (staying, STAY_COLOUR, 2.4)}).items():
        if chosen.any():
            axes.plot(*_arcs(path, chosen).T, color=colour, linewidth=size, label=label)
    places = path[np.cumsum([1, len(phases[0]) - 1, *map(len, phases[1:])]) - 1]
    for kind in Kind:
        if chosen_events := [index for index, event in enumerate(itinerary.events) if event.kind is kind]:
            marker, label = kind.symbol.marker, kind.words.noun.capitalize()
            fill, size = "white" if kind.symbol.hollow else "black", 9 if kind.turns else 4
            axes.plot(
                *places[chosen_events].T, marker, color="black", mfc=fill, ms=size, label=label, zorder=4
            )
    axes.margins(0.13 if named else 0.07)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel("x (AU)", fontsize=8)
    axes.set_ylabel("y (AU)", fontsize=8)
    axes.tick_params(labelsize=7)
    entries = len(axes.get_legend_handles_labels()[0])
    columns = entries if entries <= 8 else (entries + 1) // 2
    figure.legend(loc="outside lower center", ncols=columns, fontsize=7, frameon=False, columnspacing=1.2)
    if named:
        _name(
            axes,
            path,
            [
                (text, np.array([np.interp(mjd, rows[:, MJD], each) for each in path.T]))
                for text, mjd in _names(problem, tour)
            ],
        )
    else:
        _number(axes, places[1:], _LABEL_SHARE * max(np.ptp(path, axis=0).max(), 2.0))
    return image_of(figure, width, height)


def _draw_orbits(axes: Axes, problem: Problem, tour: Tour, of_targets: bool) -> None:
    itinerary, physics = tour.itinerary, problem.scenario.constants

    def orbit(body: int, mjd: float) -> Floats:
        elements = problem.bodies.elements(body, mjd)
        dates = elements[EPOCH] + np.linspace(0, 2 * np.pi, 361) * elements[A] ** 1.5 * physics.time_unit_days
        return states(elements, dates, physics)[:, :2].T / physics.au_km

    earth = orbit(EARTH, itinerary.launch_mjd)
    axes.plot(*earth, color=EARTH_COLOUR, linewidth=1.2, dashes=(4, 2), label="Earth's orbit", zorder=1.5)
    for event in {e.body: e for e in itinerary.events if e.kind.turns and e.body != EARTH}.values():
        name, dashes = problem.catalogue.name(event.body), (1, 1 - event.body / 2)
        axes.plot(*orbit(event.body, event.mjd), color="0.45", linewidth=0.8, dashes=dashes, label=name)
    met = (
        [e for e in itinerary.events if e.kind.stays]
        if of_targets and len(itinerary.visited) <= _MOST_ORBITS
        else []
    )
    for event in met:
        label = "Target's orbit" if event is met[0] else None
        axes.plot(*orbit(event.body, event.mjd), color="0.7", linewidth=0.6, label=label, zorder=1.4)
    axes.plot(0, 0, "o", color=SUN_COLOUR, markersize=9, label="Sun")


def _names(problem: Problem, tour: Tour) -> list[tuple[str, float]]:
    """Each label's text and date."""
    found, stays = [], {leg.phase - 1: stay_days(leg) for leg in legs(problem, tour)}
    for each in timeline(problem, tour):
        name, date = problem.catalogue.short_label(each.body)[:_LONGEST_NAME], iso_date(each.mjd)
        if each.event != "departure":
            stay = f", stay {days:.0f} d" if (days := stays.get(each.phase)) else ""
            found.append(
                (f"{name}{'' if each.event == 'rendezvous' else f': {each.event}'}\n{date}{stay}", each.mjd)
            )
        elif len(tour.itinerary.asteroids) <= _MOST_DEPARTURES:
            found.append((f"{name}: departure\n{date}", each.mjd))
    return found


def _name(axes: Axes, path: Floats, labels: list[tuple[str, Floats]]) -> None:
    """Each goes to the nearest free place: off the path, and away from the Sun, if it can."""
    assert axes.figure
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    axes.figure.set_layout_engine("none")  # type: ignore[union-attr]
    point, frame = axes.figure.dpi / 72, axes.get_window_extent()
    spots = axes.transData.transform([place for _, place in labels])
    track = axes.transData.transform(path)
    taken = [
        Bbox([spot - 4 * point, spot + 4 * point]) for spot in (*spots, axes.transData.transform((0, 0)))
    ]

    def hindrance(box: Bbox) -> tuple[int, bool]:
        is_within = all(frame.contains(*corner) for corner in box.get_points())
        return box.count_overlaps(taken) + (0 if is_within else 2), box.count_contains(track) > 0

    for (text, place), spot in zip(labels, spots, strict=True):
        label = axes.text(
            place[0],
            place[1],
            text,
            fontsize=6.5,
            ha="center",
            va="center",
            zorder=6,
            parse_math=False,
            path_effects=_HALO,
        )
        half, outward = np.array(label.get_window_extent().size) / 2 + point, np.arctan2(place[1], place[0])
        boxes = []
        for gap, turn in itertools.product((8, 20, 36, 56, 80), (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6)):
            towards = np.array([np.cos(outward + turn * np.pi / 6), np.sin(outward + turn * np.pi / 6)])
            middle = spot + towards * (gap * point + np.min(half / np.maximum(np.abs(towards), 1e-9)))
            boxes.append(Bbox([middle - half, middle + half]))
        box = min(boxes, key=hindrance)
        taken.append(box)
        middle, edge = axes.transData.inverted().transform(
            [box.get_points().mean(axis=0), np.clip(spot, *box.get_points())]
        )
        label.set_position(middle)
        axes.plot(
            *np.transpose([place, edge]), color="0.3", linewidth=0.4, zorder=5, scalex=False, scaley=False
        )


def _number(axes: Axes, places: Floats, reach: float) -> None:
    """With the phases' numbers. Those that would cover each other share a label."""
    groups: list[list[int]] = []
    for index, place in enumerate(places):
        if near := [group for group in groups if np.abs(places[group[0]] - place).max() < reach]:
            near[0].append(index)
        else:
            groups.append([index])
    for group in groups:
        text, corner = ", ".join(str(index + 1) for index in group), tuple(places[group].max(axis=0))
        axes.annotate(
            text, corner, (3, 3), textcoords="offset points", fontsize=6.5, path_effects=_HALO, zorder=5
        )


def _arcs(path: Floats, chosen: Flags) -> Floats:
    """One line through the chosen steps, broken by NaN where others lie between."""
    spans = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return np.vstack(
        [part for first, end in spans for part in (path[first : end + 1], np.full((1, 2), np.nan))]
    )
