"""The relative velocities that the rules allow at each event. All are in the body's RTN."""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import cartesian
from engine.estimate.guess import free_sides, rules_of
from engine.estimate.model import Model
from engine.problem.assists import most_turn
from engine.problem.geometry import POLE
from engine.problem.kinds import AFTER, BEFORE, Route

_FASTEST_END = 0.35  # of a launch or a return: any such velocity at the Earth still gives an ellipse


def _length(vectors: Floats) -> Floats:
    return np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True)) + 1e-12


def within_cone(vectors: Floats, axes: Floats, angles: Floats) -> Floats:
    """Each vector, turned to within its angle of its unit axis."""
    along = (vectors * axes).sum(axis=-1, keepdims=True)
    aside = vectors - along * axes + 1e-12
    angle = np.minimum(np.arctan2(_length(aside), along), angles)
    return _length(vectors) * (np.cos(angle) * axes + np.sin(angle) * aside / _length(aside))


class AllowedVelocities:
    """Called with velocities by event and side, after any other axes, it gives allowed ones near to them."""

    def __init__(self, model: Model, route: Route, launch_date: float) -> None:
        rules, self.model, self.free = rules_of(model, route), model, free_sides(route)
        limits = np.array([(rule.least_km_s, rule.most_km_s, rule.most_phase_deg) for rule in rules])
        self.least, self.most = limits.T[:2, :, None, None] * model.km_s
        self.most[~self.free.all(axis=1)] = np.minimum(self.most[~self.free.all(axis=1)], _FASTEST_END)
        self.lit, self.most_phase = np.flatnonzero(limits[:, 2] < 180), np.radians(limits[:, 2, None, None])
        self.turning = {event: body for event, (kind, body) in enumerate(route) if kind.turns}
        self.pole = cartesian(model.home[None], launch_date)[1][0] @ POLE

    def __call__(self, velocities: Floats) -> Floats:
        problem, speeds = self.model.problem, _length(velocities + 1e-9)
        found = (velocities + 1e-9) * np.clip(speeds, self.least, self.most) / speeds * self.free
        if len(lit := self.lit):
            found[..., lit, :, :] = within_cone(found[..., lit, :, :], np.eye(3)[0], self.most_phase[lit])
        if problem.geometry.limits_declination:
            launches = found[..., 0, AFTER, :]
            launches[:] = problem.geometry.within_declination(launches.reshape(-1, 3), self.pole).reshape(
                launches.shape
            )
        for event, body in self.turning.items():
            inward, outward = found[..., event, BEFORE, :], found[..., event, AFTER, :]
            speed, circular = _length(inward), problem.assists.circular_km_s(body, 0.0) * self.model.km_s
            most = most_turn(speed, circular)
            outward[:] = within_cone(outward * speed / _length(outward), inward / speed, most)
        return found
