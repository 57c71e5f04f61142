"""Sequential convex programming on many long legs at once, each from its own dates and revolutions.

The independent variable is the eccentric longitude E, a Sundman transformation that puts more slices near the
Sun. The state is (1/√a, f, g, h, k, t, m), on the equinoctial elements of Broucke and Cefola (1972). Where
the AU, μ and the greatest launch mass are 1, the unknowns of a leg are:

- in each slice, the impulse in RTN and the burn, as ΔV for each radian of E;
- its date and span, the place on the launcher's curve, and the v∞ of a launch or a return.

It minimises ΔV + time weight · (what the span is worth). Each step flies and linearises
the leg (`flight`), and solves that model in its dual (`newton`), within a trust region on the moves.
"""

import numpy as np

from engine.arrays import Flags, Floats, Integers, Records
from engine.astro.equinoctial import TAU, F, G
from engine.estimate.detours import sun_detours
from engine.estimate.long_legs import layout
from engine.estimate.long_legs.layout import ANGLE, BACK, DATE, LOAD, MASS, MOVES, OUT, SPAN, TIME, Z
from engine.estimate.long_legs.legs import Ends
from engine.estimate.long_legs.step import MOST_PRIMER, step
from engine.estimate.screen import orbit_distances

# Tuned on random asteroids of GTOC5, with a strong, a weak and a solar-powered spacecraft. Wider radii, less
# stiffness and less smoothing settle in fewer steps, and lose more legs on the way.
_RADIUS, _LOAD_RADIUS, _SPAN_RADIUS = 0.5, 0.25, 0.2  # of one step: in radians of E, of the load, of the span
_STIFFNESS, _SPEED_STIFFNESS = 0.01, 0.05  # of a date against the leg's ΔV, and of a v∞ against its most
_SOFTNESS = 0.05  # of the match with the target, for each unit of duty
_FIRST_SMOOTHING, _LAST_SMOOTHING, _SMOOTHING_DECAY = 0.3, 0.03, 0.65
# Of the ΔV: the defects, before and after a step, of a leg that is closed.
_MOST_DEFECT, _MOST_VIRTUAL = 0.05, 0.005
_SHORTER, _LONGER, _LEAST_STRIDE = 0.6, 1.25, 0.2  # the stride after a poor step and a good one
_NUDGE = 1e-4
_STRONG_WEIGHT = 1.0  # the most time weight in a step, where no lack of thrust keeps a leg from running wild
_LEAST_SLICES = 16
# A stronger engine is throttled until the ΔV takes so many slices. Fewer are truer, and less steady.
_BURNING_SLICES = 1.5
# The result that stands for a step which was not finite.
_WILD = {layout.DEFECT: 1, layout.VIRTUAL_CONTROL: 1, layout.PRIMER_SIZE: 1, layout.COUNT: 2}
_STATE = np.dtype(
    [
        (name, "f8")
        for name in (
            "stride",
            "defect",
            "virtual",
            "used",
            "duty",
            "mass",
            "time_weight",
            "best",
            "merit",
            "count",
        )
    ]
    + [("angles", "f8", 2), ("multipliers", "f8", 6), ("moves", "f8", MOVES)]
    + [("radii", "f8", 3), ("last_move", "f8", 3), ("held", "?")]
)


class Descent:
    """`legs` holds the best way that has been found for each."""

    def __init__(self, ends: Ends, legs: Records) -> None:
        self.ends, self.legs, self.model, self.steps = ends, legs.copy(), ends.model, 0
        self.acceleration, self.exhaust = ends.acceleration, self.model.drive.exhaust
        self.controls = np.zeros((len(legs), 2, layout.CONTROL_COLUMNS), np.float32)
        self.legs["left_kg"], self._barred = 0, bool(legs["barred"].any())
        if self._barred:
            self.legs["opening"] = ends.openings(legs, legs["moves"][:, :LOAD].sum(axis=1))
        self._detours = self.model.problem.geometry.limits_sun
        self._most_weight = _STRONG_WEIGHT if self.model.strength > 1 else np.inf
        now = self.now = np.zeros(len(legs), _STATE)
        now["moves"], now["time_weight"], now["radii"], now["count"] = (
            legs["moves"],
            np.minimum(legs["time_weight"], self._most_weight),
            1,
            2,
        )
        now["stride"], now["defect"], now["best"] = 1.0, np.inf, -np.inf
        start, end = ends.starts(legs, now["moves"]), ends.arrivals(legs, now["moves"])
        now["mass"] = start[:, MASS]
        now["angles"] = np.column_stack([start[:, ANGLE], end[:, ANGLE] + 1e-9])
        now["used"] = orbit_distances(legs["origin"], legs["target"]) + 0.02
        now["duty"] = np.minimum(now["used"] * now["mass"] / (self.acceleration * legs["moves"][:, SPAN]), 1)
        self._free = (legs["highest"] > legs["lowest"]).sum(axis=0) > 0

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
        e = np.maximum(
            *(np.hypot(self.legs[end][:, F], self.legs[end][:, G]) for end in ("origin", "target"))
        )
        wanted = slices * (1 + e**4) * (np.diff(self.now["angles"])[:, 0] / TAU + 0.5)
        counts = np.clip(np.nan_to_num(wanted), _LEAST_SLICES, layout.MOST_SLICES).astype(int)
        self.keep(order := np.argsort(counts, kind="stable"))
        room = max(int(counts.max(initial=0)), self.controls.shape[1])
        self.controls = np.pad(self.controls, ((0, 0), (0, room - self.controls.shape[1]), (0, 0)))
        states = np.zeros((len(counts) * (paths or self._detours), room, layout.STATE), np.float32)
        for _ in range(steps * bool(len(counts))):
            with np.errstate(all="ignore"):
                table, middles, halves = self._table(counts[order])
                results = step(table, self.controls, self.exhaust, self.model.curve, states)
                if self._detours:
                    results[:, layout.SPENT] += self._sun_detours(states, results[:, layout.COUNT])
                self._take(results.astype(float), middles, halves)
            self.steps += 1
        return states

    def _sun_detours(self, middles: Floats, counts: Floats) -> Floats:
        shares = (np.arange(middles.shape[1]) + 0.5) / counts[:, None]
        angles = self.now["angles"][:, :1] + np.diff(self.now["angles"]) * shares
        f, g, z = (middles[..., column] for column in (F, G, Z))
        distances = (1 - f * np.cos(angles) - g * np.sin(angles)) / z**2
        return sun_detours(self.model, np.where(shares < 1, distances, distances[:, :1]))

    def _table(self, counts: Integers) -> tuple[Floats, Floats, Floats]:
        legs, now, ends = self.legs, self.now, self.ends
        moves, table = now["moves"], np.zeros((len(legs), layout.LEG_COLUMNS), np.float32)
        start, end = ends.starts(legs, moves), ends.arrivals(legs, moves)
        lost = ~np.isfinite((start + end).sum(axis=1))  # a v∞ that escapes the Sun
        if (moves[lost, OUT:] ** 2 > 1e-12).any():
            moves[lost, OUT:] /= 2
            return self._table(counts)
        middles, halves = self._levers(table, start, end)
        end[:, ANGLE] = np.maximum(end[:, ANGLE], start[:, ANGLE] + 0.02)
        (first, last), sweep = now["angles"].T, end[:, ANGLE] - start[:, ANGLE]
        table[:, layout.OLD_FIRST] = (start[:, ANGLE] - first) / (last - first)
        table[:, layout.OLD_WIDTH], table[:, layout.OLD_SLICES] = sweep / (last - first), now["count"]
        now["angles"] = np.column_stack([start[:, ANGLE], end[:, ANGLE]])
        for column, states in ((layout.END, end), (layout.START, start)):
            states[:, TIME] -= moves[:, DATE]
            states[:, ANGLE] -= TAU * np.floor(now["angles"][:, 0] / TAU)
            table[:, column : column + layout.END_COLUMNS] = states
        table[:, layout.MULTIPLIERS : layout.MULTIPLIERS + layout.MATCHED] = now["multipliers"]
        table[:, layout.AGE], table[:, layout.SLICES], table[:, layout.STRIDE] = (
            legs["age"],
            counts,
            now["stride"],
        )
        mean = (now["used"] + 0.01) * start[:, MASS] / (moves[:, SPAN] - ends.lead - ends.tail)
        throttled = (most := mean * counts / _BURNING_SLICES) < self.acceleration
        table[:, layout.ACCELERATION] = np.minimum(self.acceleration, most)
        table[:, layout.LIGHTENING] = ~throttled / self.exhaust
        duty = np.maximum(now["duty"], throttled * _BURNING_SLICES / counts)
        table[:, layout.DELTA_V_WEIGHT] = 1 / (1 + now["time_weight"])
        smoothing = max(_FIRST_SMOOTHING * _SMOOTHING_DECAY**self.steps, _LAST_SMOOTHING)
        table[:, layout.SMOOTHING] = smoothing * np.sqrt(np.minimum(1, 3 * duty))
        table[:, layout.SOFTNESS] = _SOFTNESS * duty
        return table, middles, halves

    def _levers(self, table: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Write each freedom's effects. Returns the middle and the half width of each move's range."""
        legs, now, ends = self.legs, self.now, self.ends
        moves, levers = now["moves"], table[:, layout.LEVERS :].reshape(len(legs), MOVES, -1)
        pace = [
            x[:, Z] ** 3 / (1 - x[:, F] * np.cos(x[:, ANGLE]) - x[:, G] * np.sin(x[:, ANGLE]))
            for x in (start, end)
        ]
        widest = _RADIUS / np.maximum(*pace), _RADIUS / pace[1], np.full(len(legs), _LOAD_RADIUS)
        reach = now["radii"] * np.column_stack(widest)
        reach[:, SPAN] = np.minimum(reach[:, SPAN], _SPAN_RADIUS * (moves[:, SPAN] - ends.lead - ends.tail))
        low, high = (
            np.maximum(moves[:, :OUT] - reach, legs["lowest"]),
            np.minimum(moves[:, :OUT] + reach, legs["highest"]),
        )
        held = legs["deadline"] > 0
        if self._barred:
            held |= self._keep_to_openings(low, high, reach[:, :LOAD].sum(axis=1))
        dated = legs["deadline"] > 0
        high[dated, SPAN] = np.minimum(high[:, SPAN], legs["deadline"] - moves[:, DATE])[dated]
        low[:, SPAN], now["held"] = np.minimum(low[:, SPAN], high[:, SPAN]), held
        middles, halves = np.zeros_like(moves), np.ones_like(moves)
        middles[:, :OUT], halves[:, :OUT] = (low + high) / 2, np.maximum(high - low, 1e-9) / 2
        place = (moves - middles) / halves
        stiffness, square = np.ones_like(moves), place**2
        stiffness[:, :OUT] = _STIFFNESS * (now["used"] + 0.01)[:, None] * now["radii"]
        for part, speed in ((slice(OUT, BACK), ends.out_speed), (slice(BACK, MOVES), ends.back_speed)):
            stiffness[:, part], square[:, part] = (
                _SPEED_STIFFNESS * speed + 1e-6,
                square[:, part].sum(axis=1, keepdims=True),
            )
        worth = place / np.sqrt(np.maximum(1 - square, 1 / 64))  # with no gain, a move stays where it is
        for move, longer in ((DATE, -1 * held), (SPAN, 1)):
            worth[:, move] -= (
                longer * self._time_cost / (1 + now["time_weight"]) * halves[:, move] / stiffness[:, move]
            )
        levers[:, :, layout.WORTH], levers[:, :, layout.STIFFNESS], levers[:, :, layout.NOW] = (
            worth,
            stiffness,
            place,
        )
        at_start = (
            [DATE] * int(self._free[DATE])
            + [LOAD] * int(self._free[LOAD])
            + ([*range(OUT, BACK)] if ends.out_speed else [])
        )
        at_end = [*np.flatnonzero(self._free[:LOAD]), *([*range(BACK, MOVES)] if ends.back_speed else [])]
        for column, base, states_at, some in (
            (layout.TO_START, start, ends.starts, at_start),
            (layout.TO_END, end, ends.arrivals, at_end),
        ):
            for move in some:
                nudged = moves.copy()
                nudged[:, move] += (nudge := np.where(place[:, move] > 0, -_NUDGE, _NUDGE))
                nudged[:, SPAN] -= nudge * held * (move == DATE)
                slope = (states_at(legs, nudged) - base) * (halves[:, move] / nudge)[:, None]
                levers[:, move, column : column + layout.END_COLUMNS] = np.nan_to_num(slope)
        return middles, halves

    def _keep_to_openings(self, low: Floats, high: Floats, reach: Floats) -> Flags:
        """Narrow each span's range, or lead it towards its opening. Returns the legs near an edge."""
        moves, (first, last) = self.now["moves"], (self.legs["opening"] - self.now["moves"][:, [DATE]]).T
        ranges = np.clip([first, last], low[:, SPAN], high[:, SPAN])
        near = (moves[:, SPAN] - first < reach) | (last - moves[:, SPAN] < reach)
        low[:, SPAN], high[:, SPAN] = ranges
        return near

    @property
    def _time_cost(self) -> Floats:
        """The slope of the weighted `Model.time_worth`."""
        now = self.now
        return now["time_weight"] * np.minimum(
            self.acceleration / now["mass"], self.model.budget / now["moves"][:, SPAN]
        )

    def _take(self, results: Floats, middles: Floats, halves: Floats) -> None:
        """Keep each leg that is closed and the best so far. Then move on, with radii and a stride to suit."""
        legs, now, exhaust = self.legs, self.now, self.model.drive.exhaust
        wild: Flags = ~np.isfinite(results.sum(axis=1))
        results[wild], self.controls[wild] = 0, 0
        for column, value in _WILD.items():
            results[wild, column] = value
        spent, capacity, used = (
            results[:, column] for column in (layout.SPENT, layout.CAPACITY, layout.USED)
        )
        defect, virtual = results[:, layout.DEFECT], results[:, layout.VIRTUAL_CONTROL]
        primer_size, now["count"] = results[:, layout.PRIMER_SIZE], results[:, layout.COUNT]
        goal = middles + halves * results[:, layout.NEW_MOVES : layout.NEW_MOVES + MOVES]
        goal[:, SPAN] -= (goal[:, DATE] - now["moves"][:, DATE]) * now["held"]
        goal[:, :OUT] = np.clip(goal[:, :OUT], legs["lowest"], legs["highest"])
        scale, mass = (
            used + 0.01,
            self.ends.start_kg(legs, goal) / self.ends.launch_kg * np.exp(-spent / exhaust),
        )
        mass = np.maximum(mass, 0.01)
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
        better = np.flatnonzero(closed & (value > now["best"]))
        now["best"][better], legs["moves"][better], legs["left_kg"][better] = (
            value[better],
            goal[better],
            kg[better],
        )

        move = (goal - now["moves"]) * now["stride"][:, None]
        turned = move[:, :OUT] * now["last_move"] < 0
        now["radii"] = np.clip(now["radii"] * np.where(turned, 0.5, 1.2), 0.01, 1)
        now["moves"] += move
        now["last_move"] = move[:, :OUT]
        unforeseen = defect - ((1 - now["stride"]) * now["defect"] + now["stride"] * now["virtual"])
        poor = (unforeseen > 0.6 * now["stride"] * now["defect"]) & (unforeseen > 0.5 * _MOST_DEFECT * scale)
        now["stride"] = np.clip(now["stride"] * np.where(poor, _SHORTER, _LONGER), _LEAST_STRIDE, 1)
        now["multipliers"] = (
            results[:, layout.NEW_MULTIPLIERS :][:, : layout.MATCHED]
            * np.minimum(1, MOST_PRIMER / primer_size)[:, None]
        )
        now["defect"], now["virtual"], now["used"], now["mass"] = defect, virtual, used, mass
        now["duty"] = np.clip(used / capacity, 0.003, 1) * ~wild + wild
        spare = np.log(kg / np.maximum(least_kg, 1e-9)) * exhaust / scale
        now["time_weight"] = np.minimum(
            np.minimum(legs["time_weight"], self._most_weight),
            now["time_weight"] * np.exp(np.clip(8 * (spare - 0.01), -1.2, 0.7)),
        )
