"""The moves of long legs as the kernel takes them: each scaled to ±1 over what one step allows."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Records
from engine.astro.equinoctial import F, G
from engine.estimate.long_legs import layout
from engine.estimate.long_legs.layout import ANGLE, BACK, DATE, LOAD, MOVES, OUT, SPAN, Z
from engine.estimate.long_legs.legs import Ends, sizes

# Tuned with the descent. Wider radii and less stiffness settle in fewer steps, and lose more legs on the way.
_RADIUS, _LOAD_RADIUS, _SPAN_RADIUS = 0.5, 0.25, 0.2  # of one step: in radians of E, of the load, of an arc
_INWARD_RADIUS = 0.5  # likewise, of an assist's v∞
_STIFFNESS, _SPEED_STIFFNESS = 0.01, 0.05  # of a date against the leg's ΔV, and of a v∞ against its most
_INWARD_STIFFNESS, _TURN_STIFFNESS = 0.05, 0.1  # against an assist's v∞
_NUDGE = 1e-4


class Ranges(NamedTuple):
    """Of each move in one step."""

    middles: Floats
    halves: Floats
    held: Flags  # the legs whose arrival stays as it is when their date moves


class Levers:
    """`now` is a descent's state of each leg. Its `radii` are shares of the widest, one for each move."""

    def __init__(self, ends: Ends, legs: Records) -> None:
        self.ends, self._barred = ends, bool(legs["barred"].any())
        is_free = (legs["highest"] > legs["lowest"]).sum(axis=0) > 0
        self._balls = [slice(OUT, BACK)] * bool(ends.out_speed) + [slice(BACK, MOVES)] * bool(ends.back_speed)
        self.vectors = [*ends.inwards, *ends.turns]  # those that have a radius
        groups = [[move] for move, free in zip(ends.bounded, is_free, strict=True) if free]
        groups += [list(range(each.start, each.stop)) for each in self._balls + self.vectors]
        self.moves = [move for group in groups for move in group]
        self.freedoms = np.cumsum([0, *map(len, groups)])

    def ranges(self, legs: Records, now: Records, states: Floats) -> Ranges:
        ends, moves, held = self.ends, now["moves"], legs["deadline"] > 0
        reach, bounded = self._reach(legs, now, states), moves[:, ends.bounded]
        low, high = np.maximum(bounded - reach, legs["lowest"]), np.minimum(bounded + reach, legs["highest"])
        dated = held.copy()
        if self._barred:
            held |= _keep_to_openings(legs, moves, low, high, reach[:, :LOAD].sum(axis=1))
        high[dated, SPAN] = np.minimum(high[:, SPAN], legs["deadline"] - moves[:, DATE])[dated]
        low[:, SPAN] = np.minimum(low[:, SPAN], high[:, SPAN])
        middles, halves = np.zeros_like(moves), np.ones_like(moves)
        middles[:, ends.bounded], halves[:, ends.bounded] = (low + high) / 2, np.maximum(high - low, 1e-9) / 2
        for inward in ends.inwards:
            middles[:, inward] = moves[:, inward]
            halves[:, inward] = _INWARD_RADIUS * sizes(moves[:, inward]) * now["radii"][:, inward]
        return Ranges(middles, halves, held)

    def _reach(self, legs: Records, now: Records, states: Floats) -> Floats:
        """Of the bounded moves. No arc shrinks by so much that nothing is left of it."""
        angles, ends = states[..., ANGLE], self.ends
        pace = states[..., Z] ** 3 / (1 - states[..., F] * np.cos(angles) - states[..., G] * np.sin(angles))
        widest = np.full((len(legs), len(ends.bounded)), _LOAD_RADIUS)
        widest[:, DATE], widest[:, SPAN] = _RADIUS / pace.max(axis=(1, 2)), _RADIUS / pace[:, -1, 1]
        widest[:, OUT:] = _RADIUS / np.maximum(pace[:, :-1, 1], pace[:, 1:, 0])
        reach = now["radii"][:, ends.bounded] * widest
        room = _SPAN_RADIUS * np.maximum(ends.arc_spans(now["moves"]) - legs["idle"], 0)
        reach[:, SPAN] = np.minimum(reach[:, SPAN], room[:, -1])
        if ends.whens:
            reach[:, DATE] = np.minimum(reach[:, DATE], room[:, -1])
            reach[:, OUT:] = np.minimum(reach[:, OUT:], np.minimum(room[:, :-1], room[:, 1:]))
        return reach

    def table(self, legs: Records, now: Records, states: Floats, ranges: Ranges, time_cost: Floats) -> Floats:
        """For the kernel: a row for each move that is free. `time_cost` is that of a longer span."""
        ends, moves, (middles, halves, held) = self.ends, now["moves"], ranges
        place = (moves - middles) / halves
        stiffness, square = self._stiffness(now), place**2
        for part in self._balls + self.vectors:
            square[:, part] = square[:, part].sum(axis=1, keepdims=True)
        worth = place / np.sqrt(np.maximum(1 - square, 1 / 64))  # with no gain, a move stays where it is
        for move, longer in ((DATE, -1 * held), (SPAN, 1)):
            worth[:, move] -= longer * time_cost * halves[:, move] / stiffness[:, move]
        table = np.zeros((len(legs), len(self.moves), layout.TO_START + states[0].size), np.float32)
        for column, values in ((layout.WORTH, worth), (layout.STIFFNESS, stiffness), (layout.NOW, place)):
            table[:, :, column] = values[:, self.moves]
        for row, move in enumerate(self.moves):
            nudged = moves.copy()
            nudged[:, move] += (nudge := np.where(place[:, move] > 0, -_NUDGE, _NUDGE))
            if move == DATE:
                nudged[:, SPAN] -= nudge * held
            for edge in (each for each in ends.edges if move in each.moves):
                slope = edge.states(legs, nudged) - states[:, edge.arc, int(edge.is_end)]
                first = (layout.TO_END if edge.is_end else layout.TO_START) + edge.arc * layout.LEVER_ARC
                table[:, row, first : first + layout.END_COLUMNS] = slope * (halves[:, move] / nudge)[:, None]
        table[np.isnan(table)] = 0
        return table

    def _stiffness(self, now: Records) -> Floats:
        ends, radii = self.ends, now["radii"]
        stiffness = _STIFFNESS * (now["used"] + 0.01)[:, None] * radii
        stiffness[:, OUT:BACK] = _SPEED_STIFFNESS * ends.out_speed + 1e-6
        stiffness[:, BACK:MOVES] = _SPEED_STIFFNESS * ends.back_speed + 1e-6
        for inward, turn in zip(ends.inwards, ends.turns, strict=True):
            speeds = sizes(now["moves"][:, inward])
            stiffness[:, inward] = _INWARD_STIFFNESS * _INWARD_RADIUS * speeds * radii[:, inward]
            stiffness[:, turn] = _TURN_STIFFNESS * speeds / radii[:, turn]
        return stiffness

    def goals(self, legs: Records, moves: Floats, ranges: Ranges, places: Floats) -> Floats:
        """The moves, from the kernel's new places of the levers."""
        goal, bounded = moves.copy(), self.ends.bounded
        goal[:, self.moves] = ranges.middles[:, self.moves] + ranges.halves[:, self.moves] * places
        goal[:, SPAN] -= (goal[:, DATE] - moves[:, DATE]) * ranges.held
        goal[:, bounded] = np.clip(goal[:, bounded], legs["lowest"], legs["highest"])
        self.ends.settle(goal)
        return goal


def _keep_to_openings(legs: Records, moves: Floats, low: Floats, high: Floats, reach: Floats) -> Flags:
    """Narrow each span's range, or lead it towards its opening. Returns the legs near an edge."""
    first, last = (legs["opening"] - moves[:, [DATE]]).T
    near = (moves[:, SPAN] - first < reach) | (last - moves[:, SPAN] < reach)
    low[:, SPAN], high[:, SPAN] = np.clip([first, last], low[:, SPAN], high[:, SPAN])
    return near
