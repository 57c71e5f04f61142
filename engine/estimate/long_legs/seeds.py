"""Where descents begin: dates and counts of revolutions that suit two orbits and a spacecraft."""

import numpy as np

from engine.arrays import Floats, Records
from engine.astro.equinoctial import LONGITUDE, TAU, N
from engine.estimate.long_legs.layout import DATE, LOAD, OUT, SPAN
from engine.estimate.long_legs.legs import Ends
from engine.estimate.screen import orbit_distances

_DRAWN = 8  # dates for each seed, of which the one that is best in phase is taken
_STRIDES = 1.1673039782614187 ** -np.arange(1.0, 5.0)  # fill four dimensions evenly: the root of x⁵ = x + 1


def _rates(ends: Ends, legs: Records) -> tuple[Floats, Floats]:
    """The circular speeds between which thrust must move: a v∞ does a part of that."""
    first, last = np.cbrt(legs["origin"][..., N]), np.cbrt(legs["target"][..., N])
    first = first + np.clip(last - first, -0.7 * ends.out_speed, 0.7 * ends.out_speed)
    return first, last + np.clip(first - last, -0.7 * ends.back_speed, 0.7 * ends.back_speed)


def _lead(ends: Ends, legs: Records, dates: Floats, spans: Floats) -> Floats:
    origin, target = ends.orbits(legs, "origin", dates), ends.orbits(legs, "target", dates + spans)
    return (
        target[..., LONGITUDE]
        + target[..., N] * (dates + spans)
        - origin[..., LONGITUDE]
        - origin[..., N] * dates
    )


def _turns(ends: Ends, legs: Records, dates: Floats, spans: Floats, speeds: Floats) -> tuple[Floats, Floats]:
    """The count that is nearest to a mean motion of speed³, and about the ΔV that its error of
    phase needs.
    """
    lead = _lead(ends, legs, dates, spans)
    turns = np.maximum(np.round((speeds**3 * spans - lead) / TAU), np.ceil(-(lead + 0.5) / TAU))
    return turns, np.abs(lead + TAU * turns - speeds**3 * spans) / (speeds**2 * spans + 1)


def thrust_spans(ends: Ends, legs: Records) -> Floats:
    """Roughly the least time under thrust, whatever the phase."""
    distance = orbit_distances(legs["origin"], legs["target"]) - 1.3 * (ends.out_speed + ends.back_speed)
    drive, mass_kg = ends.model.drive, ends.start_kg(legs, np.ones_like(legs["moves"]))
    return (
        mass_kg
        / ends.launch_kg
        * (1 - drive.left(np.maximum(distance, 0)))
        * drive.exhaust
        / ends.acceleration
    )


def spread(ends: Ends, questions: Records, count: int, salt: int = 0) -> Records:
    """`count` seeds for each question, over its ranges. Without time weight they lean to long flights."""
    legs, first = questions[:, None], salt * 7919 + 1
    draws = np.remainder(np.outer(first + np.arange(count * _DRAWN), _STRIDES), 1)
    when, length, mix, load = draws[np.argsort(draws[:, 1])].T
    (earliest, shortest, least), (latest, longest, most) = (
        np.moveaxis(legs[end], -1, 0) for end in ("lowest", "highest")
    )
    idle = ends.lead + ends.tail
    shortest = np.clip(
        idle + np.maximum(0.7 * thrust_spans(ends, questions)[:, None], 0.3), shortest, longest
    )
    shortest = np.maximum(np.minimum(shortest, idle + 0.8 * (longest - idle)), legs["lowest"][..., SPAN])
    ratio = (longest - idle) / (shortest - idle)
    share = np.where(legs["time_weight"] > 0, 1.1 * length, 1.15 * length ** (1 / (1 + np.log(ratio))))
    dates, spans = (
        earliest + when * (latest - earliest),
        idle + (shortest - idle) * ratio ** np.minimum(share, 1),
    )
    spans = np.where(legs["deadline"] > 0, np.minimum(spans, legs["deadline"] - dates), spans)
    start, end = _rates(ends, legs)
    turns, misfit = _turns(ends, legs, dates, spans, start + (end - start) * (0.25 + 0.75 * mix))
    if questions["barred"].any():
        first_open, last_open = np.moveaxis(ends.openings(legs, dates + spans), -1, 0)
        misfit += np.maximum(np.maximum(first_open - dates - spans, dates + spans - last_open), 0)
    best = misfit.reshape(len(questions), count, _DRAWN).argmin(axis=2) + _DRAWN * np.arange(count)
    seeds, rows = np.repeat(questions, count), np.arange(len(questions))[:, None]
    seeds["moves"], seeds["turns"] = 0, turns[rows, best].reshape(-1, 1)
    for move, values in ((DATE, dates), (SPAN, spans), (LOAD, least + (most - least) * load**2)):
        seeds["moves"][:, move] = values[rows, best].ravel()
    dates, spans = seeds["moves"][:, DATE], seeds["moves"][:, SPAN]
    seeds["origin"], seeds["target"] = (
        ends.orbits(seeds, "origin", dates),
        ends.orbits(seeds, "target", dates + spans),
    )
    return seeds


def at_dates(ends: Ends, questions: Records, most: int = 5) -> Records:
    """At each question's own dates, every plausible count of revolutions: up to `most`, about
    the likeliest.
    """
    dates, spans = questions["moves"][:, DATE], questions["moves"][:, SPAN]
    start, end = _rates(ends, questions)
    turns = (
        _turns(ends, questions, dates, spans, 0.4 * start + 0.6 * end)[0][:, None]
        + np.arange(most)
        - most // 2
    )
    speeds = np.cbrt((_lead(ends, questions, dates, spans)[:, None] + TAU * turns) / spans[:, None])
    room = 0.3 * orbit_distances(questions["origin"], questions["target"]) + ends.out_speed + ends.back_speed
    low, high = np.minimum(start, end) - room, np.maximum(start, end) + 0.5 * room
    plausible = (low[:, None] < speeds) & (speeds < high[:, None]) & (speeds > 0)
    plausible[:, most // 2] = True
    seeds = np.repeat(questions, plausible.sum(axis=1))
    loads = 0.7 * seeds["lowest"][:, LOAD] + 0.3 * seeds["highest"][:, LOAD]
    seeds["turns"], seeds["moves"][:, LOAD] = turns[plausible, None], loads
    return seeds


def neighbours(ends: Ends, legs: Records) -> Records:
    """Each with a revolution more or fewer: in the same time, or with a period of either orbit
    more or less.
    """
    seeds = np.repeat(legs[:, None], 8, axis=1)
    own, other = TAU / legs["origin"][:, N], TAU / legs["target"][:, N]
    for side, sign in enumerate((1, -1)):
        same, later, earlier, season = (seeds[:, 4 * side + kind] for kind in range(4))
        same["turns"] += sign
        later["moves"][:, SPAN] += sign * other
        earlier["moves"][:, :LOAD] += sign * np.column_stack([-own, own])
        season["moves"][:, DATE] += sign * own
        season["turns"][:, 0] += np.round(sign * (1 - own / other))
    seeds = seeds.ravel()
    inside = np.clip(seeds["moves"][:, :OUT], seeds["lowest"], seeds["highest"])
    moved = np.abs(inside - seeds["moves"][:, :OUT])[:, :LOAD].sum(axis=1)
    seeds["moves"][:, :OUT] = inside
    late = (seeds["deadline"] > 0) & (inside[:, :LOAD].sum(axis=1) > seeds["deadline"] + 1e-6)
    return seeds[
        (moved < 3)
        & ~late
        & (_lead(ends, seeds, inside[:, DATE], inside[:, SPAN]) + TAU * seeds["turns"][:, 0] > 0)
    ]
