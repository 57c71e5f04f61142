"""Where descents of legs with assists begin: dates, each v∞ and its turn, and each arc's revolutions.

Dates and inward v∞ are drawn at random. Each turn, and the v∞ at the leg's own ends, aims at the orbit that
follows.
"""

import numpy as np
from numpy.random import Generator

from engine.arrays import Floats, Records
from engine.astro.equinoctial import LONGITUDE, SLOW_ELEMENTS, TAU, F, G, N
from engine.estimate.free_end import matching_velocities
from engine.estimate.long_legs.layout import ANGLE, BACK, DATE, LOAD, MOVES, OUT, SPAN, TIME, Z
from engine.estimate.long_legs.legs import Ends, across, sizes
from engine.estimate.model import at_date
from engine.problem.assists import most_turn

# Tuned on legs to the belt and to Trojans. Picking among more draws, by the distances of their orbits, and
# breeding from the best legs, each found no more than as many fresh seeds did.
_KM_S, _TILT = (2.0, 10.0), 0.15  # of a v∞: its sizes, and in radians its spread out of the planet's plane
_LEAST_SHARE = 0.15  # of an arc's time, against the largest that another may have
_PLANET_SHARE = 0.35  # of an arc that ends at an assist, against the last
_FULL = 0.95  # of its most: a v∞ or a turn starts no nearer to that


def spread(ends: Ends, questions: Records, count: int, salt: int = 0) -> Records:
    """`count` seeds for each question, over its ranges. Every question has the same draws."""
    random, seeds, arcs = np.random.default_rng(salt), np.repeat(questions, count), ends.way.assists + 1

    def for_all(values: Floats) -> Floats:
        return np.tile(values, (len(questions), 1))

    _draw_dates(ends, seeds, for_all(random.random((count, 3))), for_all(random.random((count, arcs))))
    for inward in ends.inwards:
        seeds["moves"][:, inward] = for_all(_excess_velocities(random, count)) * ends.model.km_s
    with np.errstate(invalid="ignore"):
        _aim(ends, seeds)
        seeds["turns"] = _turns(ends, seeds, for_all(random.random((count, arcs))))
    return seeds


def _draw_dates(ends: Ends, legs: Records, draws: Floats, shares: Floats) -> None:
    """Without time weight they lean to long flights."""
    (when, length, load), lowest, highest, moves = draws.T, legs["lowest"], legs["highest"], legs["moves"]
    idle = legs["idle"].sum(axis=1)
    moves[:, DATE] = lowest[:, DATE] + when * (highest[:, DATE] - lowest[:, DATE])
    moves[:, LOAD] = lowest[:, LOAD] + load**2 * (highest[:, LOAD] - lowest[:, LOAD])
    longest = np.where(legs["deadline"] > 0, legs["deadline"] - moves[:, DATE], np.inf)
    longest = np.maximum(np.minimum(longest, highest[:, SPAN]), lowest[:, SPAN])
    share = np.minimum(np.where(legs["time_weight"] > 0, 1.1 * length, 1.15 * np.sqrt(length)), 1)
    shortest = np.maximum(lowest[:, SPAN], idle + np.minimum(0.2 * (longest - idle), 1.5 * shares.shape[1]))
    moves[:, SPAN] = shortest + share * (longest - shortest)
    shares = _LEAST_SHARE + (1 - _LEAST_SHARE) * shares
    shares[:, :-1] *= _PLANET_SHARE
    spans = legs["idle"] + (moves[:, SPAN] - idle)[:, None] * shares / shares.sum(axis=1, keepdims=True)
    moves[:, ends.whens] = np.clip(np.cumsum(spans, axis=1)[:, :-1], lowest[:, OUT:], highest[:, OUT:])
    legs["origin"] = ends.orbits(legs, "origin", moves[:, DATE])
    legs["target"] = ends.orbits(legs, "target", moves[:, DATE] + moves[:, SPAN])


def _excess_velocities(random: Generator, count: int) -> Floats:
    speeds = _KM_S[0] * (_KM_S[1] / _KM_S[0]) ** random.random(count)
    heading, tilt = random.uniform(0, TAU, count), random.normal(0, _TILT, count)
    level = np.cos(tilt)
    return speeds[:, None] * np.column_stack([level * np.cos(heading), level * np.sin(heading), np.sin(tilt)])


def _elements(states: Floats) -> Floats:
    """Of a kernel's states, with λ = E − f·sin E + g·cos E."""
    x, angles = states[..., : SLOW_ELEMENTS + 1].copy(), states[..., ANGLE]
    x[..., N], x[..., LONGITUDE] = (
        x[..., Z] ** 3,
        angles - x[..., F] * np.sin(angles) + x[..., G] * np.cos(angles),
    )
    return x


def _aim(ends: Ends, legs: Records) -> None:
    moves, dates = legs["moves"], legs["moves"][:, DATE]
    goals = [*(_elements(edge.states(legs, moves)) for edge in ends.edges[1:-1:2]), legs["target"].copy()]
    if ends.out_speed:
        wanted = matching_velocities(at_date(legs["origin"], dates), goals[0], ends.out_speed)
        moves[:, OUT:BACK] = np.nan_to_num(_FULL * wanted / ends.out_speed)
    for number, (when, inward, turn) in enumerate(zip(ends.whens, ends.inwards, ends.turns, strict=True)):
        planet = at_date(legs["planet_orbits"][:, number], dates + moves[:, when])
        wanted, speeds = matching_velocities(planet, goals[number + 1], 1.0), sizes(moves[:, inward])
        aside = across(wanted, moves[:, inward])
        angles = np.arctan2(sizes(aside), (wanted * moves[:, inward]).sum(axis=1, keepdims=True) / speeds)
        shares = np.minimum(angles / most_turn(speeds, legs["circular_speeds"][:, [number]]), _FULL)
        moves[:, turn] = np.nan_to_num(shares * aside / sizes(aside))
    if ends.back_speed:
        last, arrivals = _elements(ends.edges[-2].states(legs, moves)), dates + moves[:, SPAN]
        wanted = matching_velocities(at_date(legs["target"], arrivals), last, ends.back_speed)
        moves[:, BACK:MOVES] = np.nan_to_num(_FULL * wanted / ends.back_speed)


def _turns(ends: Ends, legs: Records, mixes: Floats) -> Floats:
    """For each arc, the count that is nearest to a mean motion between those of its ends."""
    states = ends.states(legs, legs["moves"])
    first, last = np.moveaxis(_elements(states), 2, 0)
    spans, lead = np.diff(states[..., TIME])[..., 0], last[..., LONGITUDE] - first[..., LONGITUDE]
    speeds = np.cbrt(first[..., N]) + (np.cbrt(last[..., N]) - np.cbrt(first[..., N])) * (0.25 + 0.5 * mixes)
    return np.nan_to_num(np.maximum(np.round((speeds**3 * spans - lead) / TAU), np.ceil(-(lead - 0.1) / TAU)))
