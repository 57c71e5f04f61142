"""The report's pictures. They use no pyplot, so any thread may draw them."""

import io
import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.figure import Figure
from reportlab.platypus import Image

from engine.astro.dates import iso_date
from engine.formats.conjunctions import Conjunction
from engine.formats.geometry import Geometry
from engine.formats.legs import engines_along, legs, thrusting
from engine.formats.review import tour_review
from engine.formats.solution import verified_parts
from engine.formats.timeline import stay_days
from engine.problem.problem import Problem
from engine.problem.tour import MASS, MJD, THRUST, Tour

_DOTS_AN_INCH = 250
_POINTS_AN_INCH = 72
_UNIX_MJD = 40587.0  # Matplotlib counts days from here
# Okabe and Ito's, but the Sun
THRUST_COLOUR, COAST_COLOUR, EARTH_COLOUR, SUN_COLOUR = "#D55E00", "#0072B2", "#009E73", "#F0C020"
STAY_COLOUR = "#CC79A7"


def _calendar(axes: Axes, first_mjd: float, last_mjd: float) -> None:
    """For an axis of MJDs."""
    locator = AutoDateLocator(minticks=4, maxticks=10)
    ticks = locator.tick_values(*(num2date(mjd - _UNIX_MJD) for mjd in (first_mjd, last_mjd)))
    texts = [iso_date(tick + _UNIX_MJD) for tick in ticks]
    ending = next((end for end in ("-01-01", "-01") if all(text.endswith(end) for text in texts)), "")
    axes.set_xticks(np.add(ticks, _UNIX_MJD), [text.removesuffix(ending) for text in texts])
    axes.set_xlim(first_mjd, last_mjd)


def phases(problem: Problem, tour: Tour, width: float, height: float) -> Image:
    """Bars of thrust, stays and solar conjunctions, and a line at each event."""
    figure, rows, events = (
        blank_figure(width, height),
        np.vstack(verified_parts(tour)[0].phases),
        tour.itinerary.events,
    )
    axes, is_on = figure.subplots(), thrusting(rows, engines_along(problem, rows, rows[0, MJD]))
    edges = rows[np.flatnonzero(np.diff(is_on[:-1], prepend=False, append=False)), MJD].reshape(-1, 2)
    bars = {
        "Thrust": (THRUST_COLOUR, [(first, last - first) for first, last in edges]),
        "Stay": (
            STAY_COLOUR,
            [(leg.start.mjd, stay_days(leg)) for leg in legs(problem, tour) if stay_days(leg)],
        ),
        "Conjunction": (
            SUN_COLOUR,
            [(each.first_mjd, each.days) for each in tour_review(problem, tour).conjunctions],
        ),
    }
    bars = {name: each for name, each in bars.items() if each[1] or name == "Thrust"}
    for line, (colour, spans) in enumerate(bars.values()):
        axes.broken_barh(spans, (line - 0.3, 0.6), color=colour, linewidth=0)
    axes.vlines([event.mjd for event in events[1:]], -0.6, len(bars) - 0.4, color="black", linewidth=0.5)
    axes.set(ylim=(len(bars) - 0.4, -0.6))
    axes.set_yticks(range(len(bars)), list(bars))
    marked = list(enumerate(events))[1 :: 1 + len(events) // 25]
    ends = axes.secondary_xaxis("top")
    ends.set_xticks([event.mjd for _, event in marked], [str(phase) for phase, _ in marked], fontsize=6.5)
    ends.set_xlabel("End of phase", fontsize=7)
    _calendar(axes, events[0].mjd, events[-1].mjd)
    return image_of(figure, width, height)


def launch_period(
    points: Sequence[Sequence[float | None]], own_mjd: float, width: float, height: float
) -> Image:
    """Each point is a launch date, the final mass, C3 and the declination."""
    figure, (mjd, *curves) = blank_figure(width, height), np.array(points, float).T
    labels = "Final mass\n(kg)", "C3\n(km²/s²)", "Declination\n(°)"
    for axes, values, label in zip(figure.subplots(3, sharex=True), curves, labels, strict=True):
        axes.plot(mjd, values, "o-", color=COAST_COLOUR, linewidth=0.8, markersize=3)
        axes.axvline(own_mjd, color="grey", linewidth=0.7, dashes=(4, 2))
        axes.set_ylabel(label, fontsize=7)
        if np.isfinite(values).any():  # so that a figure which stays at its limit shows no noise
            pad = max(0.15 * (np.nanmax(values) - np.nanmin(values)), 0.5)
            axes.set_ylim(np.nanmin(values) - pad, np.nanmax(values) + pad)
        axes.ticklabel_format(axis="y", useOffset=False)
    _calendar(axes, min(mjd[0], own_mjd) - 2, max(mjd[-1], own_mjd) + 2)
    return image_of(figure, width, height)


def history(problem: Problem, tour: Tour, width: float, height: float) -> Image:
    figure = blank_figure(width, height)
    mass, thrust = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    rows = np.concatenate(verified_parts(tour)[0].phases)
    mjd = rows[:, MJD]
    mass.plot(mjd, rows[:, MASS], color=COAST_COLOUR, linewidth=1)
    mass.axhline(
        problem.limits.least_kg, color="grey", linewidth=0.7, dashes=(4, 2), label="Least final mass"
    )
    mass.set_ylabel("Mass (kg)", fontsize=8)
    mass.legend(fontsize=7, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.97))
    thrust.fill_between(
        mjd, np.linalg.norm(rows[:, THRUST], axis=1), step="post", color=THRUST_COLOUR, linewidth=0
    )
    limit_n = engines_along(problem, rows, rows[0, MJD]).limit_n
    if problem.propulsion.is_solar:
        thrust.plot(mjd, limit_n, color="grey", linewidth=0.7, label="Limit")
        thrust.legend(fontsize=7, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.95))
    thrust.set(ylim=(0, 1.05 * (limit_n.max() or problem.propulsion.limit_n)))
    thrust.set_ylabel("Thrust (N)", fontsize=8)
    _calendar(thrust, mjd[0], mjd[-1])
    return image_of(figure, width, height)


def geometry(seen: Geometry, conjunctions: Sequence[Conjunction], width: float, height: float) -> Image:
    figure, mjd = blank_figure(width, height), seen.mjd
    distance, elongation, thrust = figure.subplots(3, sharex=True)
    distance.plot(mjd, seen.earth_au, color=EARTH_COLOUR, linewidth=1)
    distance.set_ylabel("From the\nEarth (AU)", fontsize=8)
    minutes = float(seen.light_minutes.max() / seen.earth_au.max())
    light = distance.secondary_yaxis("right", functions=(lambda au: au * minutes, lambda x: x / minutes))
    light.set_ylabel("Light time (min)", fontsize=8)
    light.tick_params(labelsize=7)
    elongation.plot(mjd, seen.elongation_deg, color=COAST_COLOUR, linewidth=1)
    thrust.plot(mjd, seen.thrust_sun_deg, color=THRUST_COLOUR, linewidth=1)
    for axes, label in ((elongation, "Sun-Earth-\nspacecraft (°)"), (thrust, "Thrust to\nSun (°)")):
        axes.set(ylim=(0, 180), yticks=(0, 45, 90, 135, 180))
        axes.set_ylabel(label, fontsize=8)
    for axes, each in itertools.product((distance, elongation, thrust), conjunctions):
        axes.axvspan(each.first_mjd, each.last_mjd, color=SUN_COLOUR, alpha=0.35, linewidth=0)
    _calendar(thrust, mjd[0], mjd[-1])
    thrust.set_xlabel("Shaded: solar conjunctions" if conjunctions else "", fontsize=8)
    return image_of(figure, width, height)


def blank_figure(width: float, height: float) -> Figure:
    return Figure((width / _POINTS_AN_INCH, height / _POINTS_AN_INCH), _DOTS_AN_INCH, layout="constrained")


def image_of(figure: Figure, width: float, height: float) -> Image:
    for axes in figure.axes:
        axes.tick_params(labelsize=7)
        axes.grid(linewidth=0.3, color="0.88")
        axes.set_axisbelow(True)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DOTS_AN_INCH)
    stream.seek(0)
    return Image(stream, width, height)
