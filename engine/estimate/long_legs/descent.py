"""Sequential convex programming on many long legs at once, each from its own dates and revolutions.

The independent variable is the eccentric longitude E, a Sundman transformation that puts more slices near the
Sun. The state is (1/√a, f, g, h, k, t, m), on the equinoctial elements of Broucke and Cefola (1972). Where
the AU, μ and the greatest launch mass are 1, the unknowns of a leg are:

- in each slice, the impulse in RTN and the burn, as ΔV for each radian of E;
- its date and span, the place on the launcher's curve, and the v∞ of a launch or a return;
- at each assist, its date, its v∞ and its turn.

It minimises ΔV + time weight · (what the span is worth). Each step flies and linearises the leg (`flight`),
and solves that model in its dual (`newton`), within a trust region on the moves (`levers`).
"""

from functools import cache

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.astro.equinoctial import TAU, F, G
from engine.estimate.detours import sun_detours
from engine.estimate.long_legs import layout
from engine.estimate.long_legs.layout import ANGLE, DATE, LOAD, MASS, MOVES, OUT, SPAN, TIME, Z
from engine.estimate.long_legs.legs import Ends
from engine.estimate.long_legs.levers import Levers, Ranges
from engine.estimate.long_legs.step import MOST_PRIMER, step
from engine.estimate.screen import orbit_distances

# Tuned on random asteroids of GTOC5, with a strong, a weak and a solar-powered spacecraft. Less smoothing
# settles in fewer steps, and loses more legs on the way.
_SOFTNESS = 0.05  # of the match with the target, for each unit of duty
_FIRST_SMOOTHING, _LAST_SMOOTHING, _SMOOTHING_DECAY = 0.3, 0.03, 0.65
# Of the ΔV: the defects, before and after a step, of a leg that is closed.
_MOST_DEFECT, _MOST_VIRTUAL = 0.05, 0.005
_SHORTER, _LONGER, _LEAST_STRIDE = 0.6, 1.25, 0.2  # the stride after a poor step and a good one
# Of the ΔV. A turn is far from linear, and early steps promise too much; a later one within this wins.
_ASSIST_DOUBT = 0.1
_STRONG_WEIGHT = 1.0  # the most time weight in a step, where no lack of thrust keeps a leg from running wild
_LEAST_SLICES, _LEAST_ARC_SLICES = 16, 10
# A stronger engine is throttled until the ΔV takes so many slices. Fewer are truer, and less steady.
_BURNING_SLICES = 1.5
# The result that stands for a step which was not finite.
_WILD = {layout.DEFECT: 1, layout.VIRTUAL_CONTROL: 1, layout.PRIMER_SIZE: 1, layout.COUNT: 2}
_FIGURES = "stride", "defect", "virtual", "used", "duty", "mass", "time_weight", "best", "merit"


@cache
def _state(arcs: int, moves: int) -> np.dtype:
    by_arc = {"count": (), "masses": (), "angles": (2,), "multipliers": (layout.MATCHED,)}
    return np.dtype(
        [(name, "f8", ()) for name in _FIGURES]
        + [(name, "f8", (arcs, *shape)) for name, shape in by_arc.items()]
        + [(name, "f8", (moves,)) for name in ("moves", "radii", "last_move")]
    )


class Descent:
    """`legs` holds the best way that has been found for each. `controls` are by leg, arc and slice."""

    def __init__(self, ends: Ends, legs: Records) -> None:
        self.ends, self.legs, self.model, self.steps = ends, legs.copy(), ends.model, 0
        self.acceleration, self.exhaust = ends.acceleration, self.model.drive.exhaust
        self.arcs, self.levers = ends.way.assists + 1, Levers(ends, legs)
        self.controls = np.zeros((len(legs), self.arcs, 2, layout.CONTROL_COLUMNS), np.float32)
        self.legs["left_kg"], self._barred = 0, bool(legs["barred"].any())
        if self._barred:
            self.legs["opening"] = ends.openings(legs, legs["moves"][:, :LOAD].sum(axis=1))
        self._detours = self.model.problem.geometry.limits_sun
        self._most_weight = _STRONG_WEIGHT if self.model.strength > 1 else np.inf
        now = self.now = np.zeros(len(legs), _state(self.arcs, legs["moves"].shape[1]))
        now["moves"], now["time_weight"] = legs["moves"], np.minimum(legs["time_weight"], self._most_weight)
        now["radii"], now["count"], now["stride"], now["defect"], now["best"] = 1, 2, 1.0, np.inf, -np.inf
        states = self._states()
        now["mass"], now["angles"] = states[:, 0, 0, MASS], states[..., ANGLE] + [0, 1e-9]
        now["used"] = orbit_distances(legs["origin"], legs["target"]) + 0.02
        now["duty"] = np.minimum(now["used"] * now["mass"] / (self.acceleration * legs["moves"][:, SPAN]), 1)

    def keep(self, rows: Integers) -> None:
        self.legs, self.now, self.controls = self.legs[rows], self.now[rows], self.controls[rows]

    def forget(self) -> None:
        """What was found on a coarser mesh."""
        self.legs["left_kg"], self.now["best"] = 0, -np.inf

    def results(self) -> Records:
        """Where no way was found, a leg has its last moves."""
        legs, found = self.legs.copy(), self.legs["left_kg"] > 0
        legs["merit"] = np.where(found, self.now["best"], -2e6 + self.now["merit"])
        legs["defect"] = ~found * (self.now["virtual"] + 0.1 * self.now["defect"])
        legs["moves"][~found] = self.now["moves"][~found]
        return legs

    def run(self, steps: int, slices: float, paths: bool = False) -> Floats:
        """With about so many `slices` in a revolution. Returns the last paths, if they are wanted."""
        counts = self._slice_counts(slices)
        self.keep(order := np.argsort(counts.sum(axis=1), kind="stable"))
        legs, room = len(counts), max(int(counts.max(initial=0)), self.controls.shape[2])
        self.controls = np.pad(self.controls, ((0, 0), (0, 0), (0, room - self.controls.shape[2]), (0, 0)))
        controls = self.controls.reshape(legs, self.arcs * room, layout.CONTROL_COLUMNS)
        middles = np.zeros((legs * (paths or self._detours), self.arcs * room, layout.STATE), np.float32)
        for _ in range(steps if legs else 0):
            with np.errstate(all="ignore"):
                ranges = self.levers.ranges(self.legs, self.now, states := self._states())
                time_cost = self._time_cost / (1 + self.now["time_weight"])
                levers = self.levers.table(self.legs, self.now, states, ranges, time_cost)
                arcs, freedoms = self._arcs(states, counts[order]), self.levers.freedoms
                results, places = step(
                    arcs, levers, freedoms, controls, self.exhaust, self.model.curve, middles
                )
                if self._detours:
                    results[..., layout.SPENT] += self._sun_detours(middles, results[..., layout.COUNT])
                self._take(results.astype(float), places, ranges)
            self.steps += 1
        return middles.reshape(-1, self.arcs, room, layout.STATE)

    def _slice_counts(self, slices: float) -> Integers:
        ends = np.stack([self.legs["origin"], self.legs["target"]], axis=1)[:, None]
        ends = self._states() if self.arcs > 1 else ends
        e = np.hypot(ends[..., F], ends[..., G]).max(axis=2)
        wanted = slices * (1 + e**4) * (np.diff(self.now["angles"])[..., 0] / TAU + 0.5)
        least = max(_LEAST_SLICES // self.arcs, _LEAST_ARC_SLICES)
        return np.clip(np.nan_to_num(wanted), least, layout.MOST_SLICES // self.arcs).astype(int)

    def _sun_detours(self, middles: Floats, counts: Floats) -> Floats:
        middles, ends = middles.reshape(counts.size, -1, layout.STATE), self.now["angles"].reshape(-1, 2)
        shares = (np.arange(middles.shape[1]) + 0.5) / counts.reshape(-1, 1)
        angles = ends[:, :1] + np.diff(ends) * shares
        f, g, z = (middles[..., column] for column in (F, G, Z))
        distances = (1 - f * np.cos(angles) - g * np.sin(angles)) / z**2
        return sun_detours(self.model, np.where(shares < 1, distances, distances[:, :1])).reshape(
            counts.shape
        )

    def _states(self) -> Floats:
        """At the ends of each arc. A v∞ that escapes the Sun is first made smaller."""
        moves = self.now["moves"]
        states, speeds = self.ends.states(self.legs, moves), np.r_[slice(OUT, MOVES), *self.ends.inwards]
        lost = np.ix_(~np.isfinite(states.sum(axis=(1, 2, 3))), speeds)
        if not (moves[lost] ** 2 > 1e-12).any():
            return states
        moves[lost] /= 2
        return self._states()

    def _arcs(self, states: Floats, counts: Integers) -> Floats:
        """The kernel's table. It takes over the `states`."""
        legs, now, moves = self.legs, self.now, self.now["moves"]
        table, start, end = (
            np.zeros((*counts.shape, layout.ARC_COLUMNS), np.float32),
            *np.moveaxis(states, 2, 0),
        )
        end[..., ANGLE] = np.maximum(end[..., ANGLE], start[..., ANGLE] + 0.02)
        (first, last), sweep = np.moveaxis(now["angles"], 2, 0), end[..., ANGLE] - start[..., ANGLE]
        table[..., layout.OLD_FIRST] = (start[..., ANGLE] - first) / (last - first)
        table[..., layout.OLD_WIDTH], table[..., layout.OLD_SLICES] = sweep / (last - first), now["count"]
        now["angles"] = states[..., ANGLE]
        states[..., TIME] -= moves[:, DATE, None, None]
        states[..., ANGLE] -= TAU * np.floor(now["angles"][..., :1] / TAU)
        for column, values in (
            (layout.START, start),
            (layout.END, end),
            (layout.MULTIPLIERS, now["multipliers"]),
        ):
            table[..., column : column + values.shape[-1]] = values
        table[..., layout.SLICES], slices = counts, counts.sum(axis=1)
        mean = (now["used"] + 0.01) * start[:, 0, MASS] / (moves[:, SPAN] - legs["idle"].sum(axis=1))
        throttled = (most := mean * slices / _BURNING_SLICES) < self.acceleration
        duty = np.maximum(now["duty"], throttled * _BURNING_SLICES / slices)
        smoothing = max(_FIRST_SMOOTHING * _SMOOTHING_DECAY**self.steps, _LAST_SMOOTHING)
        for column, values in (
            (layout.AGE, legs["age"]),
            (layout.STRIDE, now["stride"]),
            (layout.ACCELERATION, np.minimum(self.acceleration, most)),
            (layout.LIGHTENING, ~throttled / self.exhaust),
            (layout.DELTA_V_WEIGHT, 1 / (1 + now["time_weight"])),
            (layout.SMOOTHING, smoothing * np.sqrt(np.minimum(1, 3 * duty))),
            (layout.SOFTNESS, _SOFTNESS * duty),
        ):
            table[..., column] = values[:, None]
        return table

    @property
    def _time_cost(self) -> Floats:
        """The slope of the weighted `Model.time_worth`."""
        now = self.now
        return now["time_weight"] * np.minimum(
            self.acceleration / now["mass"], self.model.budget / now["moves"][:, SPAN]
        )

    def _take(self, results: Floats, places: Floats, ranges: Ranges) -> None:
        """Keep each leg that is closed and the best so far. Then move on, with radii and a stride to suit."""
        legs, now, exhaust = self.legs, self.now, self.model.drive.exhaust
        wild: Flags = ~np.isfinite(results.sum(axis=(1, 2)) + places.sum(axis=1))
        results[wild], places[wild], self.controls[wild] = 0, 0, 0
        for column, value in _WILD.items():
            results[wild, :, column] = value
        totals, now["count"] = results.sum(axis=1), results[..., layout.COUNT]
        capacity, used = totals[:, layout.CAPACITY], totals[:, layout.USED]
        defect, virtual = totals[:, layout.DEFECT], totals[:, layout.VIRTUAL_CONTROL]
        goal, scale = self.levers.goals(legs, now["moves"], ranges, places), used + 0.01
        left = np.exp(-np.cumsum(results[..., layout.SPENT], axis=1) / exhaust)
        now["masses"] = np.maximum(self.ends.start_kg(legs, goal)[:, None] / self.ends.launch_kg * left, 0.01)
        mass = now["masses"][:, -1]
        kg, least_kg = mass * self.ends.launch_kg, self.ends.least_kg(legs, goal)
        closed = (defect < _MOST_DEFECT * scale) & (virtual < _MOST_VIRTUAL * scale) & ~wild
        barred = np.zeros(len(legs))
        if self._barred:
            arrival = goal[:, :LOAD].sum(axis=1)
            barred = np.minimum(np.abs(np.clip(arrival, *legs["opening"].T) - arrival), 100)
            closed &= barred < self.model.day
        worth = exhaust * np.log(mass) - legs["time_weight"] * self.model.time_worth(
            self.acceleration * goal[:, SPAN] / mass
        )
        now["merit"] = worth - (1 + legs["time_weight"]) * (3 * virtual + 0.1 * defect + 0.1 * barred)
        value = np.where(
            kg >= least_kg,
            worth - (1 + legs["time_weight"]) * (virtual + 0.1 * defect),
            -1e6 + exhaust * np.log(mass),
        )
        doubt = _ASSIST_DOUBT * scale if self.arcs > 1 else 0.0
        better = np.flatnonzero(closed & (value > now["best"] - doubt))
        now["best"][better], legs["moves"][better], legs["left_kg"][better] = (
            value[better],
            goal[better],
            kg[better],
        )

        legs["assist_kg"][better] = now["masses"][better, :-1] * self.ends.launch_kg
        self._move((goal - now["moves"]) * now["stride"][:, None])
        unforeseen = defect - ((1 - now["stride"]) * now["defect"] + now["stride"] * now["virtual"])
        poor = (unforeseen > 0.6 * now["stride"] * now["defect"]) & (unforeseen > 0.5 * _MOST_DEFECT * scale)
        now["stride"] = np.clip(now["stride"] * np.where(poor, _SHORTER, _LONGER), _LEAST_STRIDE, 1)
        multipliers = results[..., layout.NEW_MULTIPLIERS : layout.NEW_MULTIPLIERS + layout.MATCHED]
        now["multipliers"] = multipliers * np.minimum(1, MOST_PRIMER / results[..., [layout.PRIMER_SIZE]])
        now["defect"], now["virtual"], now["used"], now["mass"] = defect, virtual, used, mass
        now["duty"] = np.clip(used / capacity, 0.003, 1) * ~wild + wild
        spare = np.log(kg / np.maximum(least_kg, 1e-9)) * exhaust / scale
        now["time_weight"] = np.minimum(
            np.minimum(legs["time_weight"], self._most_weight),
            now["time_weight"] * np.exp(np.clip(8 * (spare - 0.01), -1.2, 0.7)),
        )

    def _move(self, move: Floats) -> None:
        """A freedom that turns back gets a smaller radius."""
        now, onward = self.now, move * self.now["last_move"]
        for vector in self.levers.vectors:
            onward[:, vector] = onward[:, vector].sum(axis=1, keepdims=True)
        now["radii"] = np.clip(now["radii"] * np.where(onward < 0, 0.5, 1.2), 0.01, 1)
        now["moves"] += move
        now["last_move"] = move
