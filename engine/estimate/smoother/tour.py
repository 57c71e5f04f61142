"""The relative velocities and the dates of fly-bys that give a whole tour its least energy.

This is the information form of an iterated Kalman smoother, with thrust as the process noise: Gauss-Newton
steps on the arcs' whitened defects (Bell, SIAM J. Optim. 4, 1994). The rules' limits on velocities are stiff
penalties, and the dates of other events are held.
"""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, TAU, F, G, N, relative_states
from engine.estimate.guess import FirstGuess, coast_spans, rules_of
from engine.estimate.model import Model, at_date, sweep
from engine.estimate.smoother.arcs import Arcs, defects
from engine.estimate.smoother.velocities import AllowedVelocities
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import AFTER, BEFORE

MOVES = 7  # of an event: its date, and its velocity before and after
_DATE, _BEFORE, _AFTER = np.split(np.eye(MOVES), [1, 4], axis=1)
_NUDGE = 1e-6
_STIFFNESS = 100.0  # of a limit: passing it by a velocity v costs (this × v)²
_DATE_DAYS = 25.0  # a date that moves by so many costs as much as so many of full thrust
_LONGEST_STEP, _SHRINKING = 0.1, 0.25  # of a velocity, and as a share of a phase, in one step
_SETTLED, _STEPS, _HELD_STEPS = 1e-3, 30, 1
_FIRST_BENDING_STEP, _BENDING = 2, 0.6


def bang_bang_share(throttle: Floats) -> Floats:
    """The ΔV of thrust that is switched on and off, against that of least energy at that mean throttle."""
    return np.minimum(0.75 + 0.35 * throttle, 1.02)


class Smoother:
    """`turns` are the revolutions that each phase has beyond the likeliest count."""

    def __init__(
        self, model: Model, itinerary: Itinerary, velocities: Floats, turns: Floats | float = 0.0
    ) -> None:
        self.model, self.itinerary, route = model, itinerary, itinerary.route
        mjd, rules = np.array([event.mjd for event in itinerary.events]), rules_of(model, route)
        self.given = self.dates = mjd * model.day
        self.orbits, self.coasts = model.event_orbits(route, mjd), coast_spans(model, rules)
        self.drops_kg = np.array([rule.drop_kg for rule in rules])
        self.allowed = AllowedVelocities(model, route, self.dates[0])
        self.velocities, self.cost, self._wraps = self.allowed(velocities), math.inf, np.zeros(len(mjd) - 1)
        self.basis = self._basis()
        starts, ends, spans = self.ends(self.dates, self.velocities)
        if self.is_sound(starts, ends):
            self._wraps = sweep(starts, ends, spans) - (ends - starts)[:, LONGITUDE] + TAU * turns
            self.arcs = Arcs(model, *self.ends(self.dates, self.velocities)[:2])
            self._weigh()
            self.cost = 1e30

    def _basis(self) -> Floats:
        """What each unknown adds to the moves of all events."""
        events, passed, blocks = self.itinerary.events, set(self.itinerary.passed), []
        for event in events:
            before, after = event.kind.link.free_sides
            own = [_BEFORE, _AFTER] if event.kind.turns else [before * _BEFORE + after * _AFTER]
            if event.body in passed and not event.window_mjd and event is not events[-1]:
                own.insert(0, _DATE)
            block = np.hstack(own)
            blocks.append(block[:, block.any(axis=0)])
        basis, column = np.zeros((len(events), MOVES, sum(block.shape[1] for block in blocks))), 0
        for index, block in enumerate(blocks):
            basis[index, :, column : column + block.shape[1]], column = block, column + block.shape[1]
        return basis.reshape(len(events) * MOVES, -1)

    def states(self, dates: Floats, velocities: Floats, side: int) -> Floats:
        orbits, velocities = (np.ascontiguousarray(each[:, side]) for each in (self.orbits, velocities))
        return relative_states(orbits, dates, velocities)

    def ends(self, dates: Floats, velocities: Floats) -> tuple[Floats, Floats, Floats]:
        """The elements at the start and the end of each arc, and its length."""
        lead, tail = self.coasts.T
        starts = at_date(self.states(dates, velocities, AFTER)[:-1], lead)
        ends = at_date(self.states(dates, velocities, BEFORE)[1:], -tail)
        ends[:, LONGITUDE] += self._wraps
        return starts, ends, np.maximum(np.diff(dates) - lead - tail, 0.1 * self.model.day)

    @staticmethod
    def is_sound(*states: Floats) -> bool:
        x = np.vstack(states)
        return bool(np.isfinite(x).all() and (np.hypot(x[:, F], x[:, G]) < 0.98).all())

    def _weigh(self) -> None:
        """Set the masses from the impulses."""
        arcs, launch = self.arcs, self.model.problem.launch
        spent = np.linalg.norm(arcs.impulses, axis=1)
        if spent.any():
            throttle = arcs.summed(spent) / arcs.summed(arcs.capacity) / self.model.strength
            spent = np.minimum(spent, 2 * self.model.strength * arcs.capacity) / arcs.exhaust
            spent *= bang_bang_share(throttle)[arcs.arc_of]
        speed_km_s = np.linalg.norm(self.velocities[0, AFTER]) / self.model.km_s
        masses = [min(float(launch.most_kg(speed_km_s)), self.model.problem.scales.tour_launch_kg)]
        least_kg = self.model.problem.limits.least_kg / 2
        for left, drop_kg in zip(np.exp(-arcs.summed(spent)), self.drops_kg[1:], strict=True):
            masses.append(max(masses[-1] * left - drop_kg, least_kg))
        self.masses_kg = np.array(masses)
        self._left_kg = self.masses_kg[arcs.arc_of] * np.exp(-arcs.running(spent))

    def linearise(self) -> None:
        ages = self.dates[:-1] + self.coasts[:, 0] - self.dates[0]
        self.arcs.linearise(*self.ends(self.dates, self.velocities), ages, self._left_kg)

    @property
    def _date_weights(self) -> Floats:
        acceleration = self.model.drive.thrust / self.masses_kg
        return np.sqrt(acceleration / (_DATE_DAYS * self.model.day))

    def _residuals(self, dates: Floats, velocities: Floats) -> Floats:
        starts, ends, spans = self.ends(dates, velocities)
        if not self.is_sound(starts, ends):
            return np.array([math.inf])
        whitened = np.einsum("aij,aj->ai", self.arcs.whitening, defects(starts, ends, spans))
        excess = _STIFFNESS * (velocities - self.allowed(velocities))
        own = np.column_stack([self._date_weights * (dates - self.given), excess.reshape(-1, 6)])
        return np.append(whitened, own)

    def end_slopes(self) -> tuple[Floats, Floats]:
        """Of the elements at each arc's start and end, by the moves of the event there."""
        starts, ends, _ = self.ends(self.dates, self.velocities)
        slopes = np.empty((2, len(starts), ELEMENTS, MOVES))
        for move, change in enumerate(_NUDGE * np.eye(MOVES)):
            slopes[..., move] = self.ends(self.dates + change[0], self.velocities + change[1:].reshape(2, 3))[
                :2
            ]
        return (slopes[0] - starts[..., None]) / _NUDGE, (slopes[1] - ends[..., None]) / _NUDGE

    def jacobian(self) -> Floats:
        """Of the residuals, by the unknowns."""
        (starts, ends, spans), count = self.ends(self.dates, self.velocities), len(self.dates)
        (leaving, arriving), rate = self.end_slopes(), (starts + ends)[:, N] / 2
        by_first, by_last = -leaving, arriving.copy()
        for block, slopes, sign in ((by_first, leaving, 1), (by_last, arriving, -1)):
            block[:, LONGITUDE] -= slopes[:, N] * spans[:, None] / 2
            block[:, LONGITUDE, 0] += sign * rate
        nudged = self.velocities + _NUDGE * np.eye(7, 6, -1).reshape(7, 1, 2, 3)
        excess = _STIFFNESS * (nudged - self.allowed(nudged)).reshape(MOVES, count, 6)
        own = np.zeros((count, MOVES, MOVES))
        own[:, 0, 0], own[:, 1:, 1:] = (
            self._date_weights,
            (excess[1:] - excess[0]).transpose(1, 2, 0) / _NUDGE,
        )
        basis, whitening = self.basis.reshape(count, MOVES, -1), self.arcs.whitening
        by_arc = whitening @ by_first @ basis[:-1] + whitening @ by_last @ basis[1:]
        return np.vstack([by_arc.reshape(-1, basis.shape[-1]), (own @ basis).reshape(-1, basis.shape[-1])])

    def _step(self, moves_dates: bool) -> float:
        """Returns the cost before it."""
        residuals, jacobian = self._residuals(self.dates, self.velocities), self.jacobian()
        normal = jacobian.T @ jacobian
        held = self.basis[::MOVES].any(axis=0) & (not moves_dates)
        normal += np.diag(1e-9 * np.diag(normal) + 1e-9 + 1e12 * held)
        moves = (self.basis @ np.linalg.solve(normal, -jacobian.T @ residuals)).reshape(-1, MOVES)
        shrinking = -np.diff(moves[:, 0]) / self.ends(self.dates, self.velocities)[2]
        share = 1 / max(1.0, np.abs(moves[:, 1:]).max() / _LONGEST_STEP, shrinking.max() / _SHRINKING)
        self.cost = before = float(residuals @ residuals)
        for _ in range(6):
            dates = self.dates + share * moves[:, 0]
            velocities = self.velocities + share * moves[:, 1:].reshape(-1, 2, 3)
            # A step that crosses a limit is judged on it, so that the next one can slide along it.
            for trial in (velocities, self.allowed(velocities) * (1 - 1e-4) + velocities * 1e-4):
                if (cost := float((self._residuals(dates, trial) ** 2).sum())) < before:
                    self.dates, self.velocities, self.cost = dates, trial, cost
                    return before
            share /= 3
        return before

    def settle(self, steps: int = _STEPS) -> "Smoother":
        last = math.inf
        for count in range(steps if self.cost < math.inf else 0):
            self.linearise()
            before = self._step(count >= _HELD_STEPS)
            bending = _BENDING if count >= _FIRST_BENDING_STEP else 0.0
            self.arcs.close(*self.ends(self.dates, self.velocities), bending)
            self._weigh()
            if count >= _HELD_STEPS and max(before - self.cost, abs(last - self.cost)) < _SETTLED * self.cost:
                break
            last = self.cost
        return self

    @property
    def throttles(self) -> Floats:
        """The mean in each phase, as a share of the engine's thrust."""
        spent = self.arcs.summed(np.linalg.norm(self.arcs.impulses, axis=1))
        return spent / self.arcs.summed(self.arcs.capacity) / self.model.strength

    def guess(self) -> FirstGuess:
        velocities = self.allowed(self.velocities)
        rows = zip(self.itinerary.events, self.dates / self.model.day, self.masses_kg, strict=True)
        events = tuple(
            replace(event, mjd=event.mjd if abs(mjd - event.mjd) < 1e-6 else float(mjd), mass_kg=float(kg))
            for event, mjd, kg in rows
        )
        starts, _, spans = self.ends(self.dates, self.velocities)
        return FirstGuess(
            Itinerary(events), velocities, self.arcs.paths(starts, spans, self.masses_kg, self._left_kg)
        )
