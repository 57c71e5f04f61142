"""The relative velocities of a plan as unknowns, and the rows that keep each assist's turn possible.

An event has three unknowns, which move its one free velocity. At an assist they move the inward v∞, whose
size the outward one shares; two more swing that one about. After each step the two are made to fit exactly,
so a plan always has real assists, and what the linear model missed shows as a defect of the next phase.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.estimate.guess import free_sides
from engine.estimate.model import Model
from engine.optimise.cones.program import Program
from engine.problem.assists import most_turn
from engine.problem.kinds import AFTER, BEFORE, Route

OWN, SWING = slice(0, 3), slice(3, 5)  # of those unknowns
_ALTITUDE_MARGIN_KM = 0.05  # for the daily mesh's corrections
_NEARLY = 0.99  # of the greatest turn


def turning(route: Route) -> list[int]:
    return [event for event, (kind, _) in enumerate(route) if kind.turns]


def _circular_speed(model: Model, body: int) -> float:
    return model.problem.assists.circular_km_s(body, _ALTITUDE_MARGIN_KM) * model.km_s


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-300)


def velocity_bases(route: Route, velocities: Floats) -> Floats:
    """By event and side, what each unknown adds to the velocity. With no assist there are only three."""
    events = turning(route)
    bases = free_sides(route)[..., None] * np.eye(3, SWING.stop if events else OWN.stop)
    for event in events:
        inward, outward = map(_unit, velocities[event])
        across = _unit(np.cross(outward, np.eye(3)[2 if abs(outward[2]) < 0.95 else 0]))
        bases[event, AFTER, :, OWN] = np.outer(outward, inward)
        bases[event, AFTER, :, SWING] = np.column_stack([across, np.cross(outward, across)])
    return bases


def fitted(model: Model, route: Route, velocities: Floats) -> Floats:
    """With each outward v∞ as large as the inward one, and turned no further than the planet can."""
    velocities = velocities.copy()
    for event in turning(route):
        inward, speed = _unit(velocities[event, BEFORE]), float(np.linalg.norm(velocities[event, BEFORE]))
        along = float(velocities[event, AFTER] @ inward)
        aside = velocities[event, AFTER] - along * inward
        most = most_turn(speed, _circular_speed(model, route[event][1]))
        angle = min(math.atan2(np.linalg.norm(aside), along), most)
        velocities[event, AFTER] = speed * (math.cos(angle) * inward + math.sin(angle) * _unit(aside))
    return velocities


def limit_turns(
    program: Program, model: Model, route: Route, velocities: Floats, unknowns: Integers, scale: float
) -> None:
    """|v_out − v_in| ≤ 2·v∞ / (1 + r·v∞²/μ) is a cone, once its right side is linear in v∞."""
    bases = velocity_bases(route, velocities) if turning(route) else np.zeros(0)
    for event in turning(route):
        inward, outward = velocities[event]
        speed = float(np.linalg.norm(inward))
        ratio = (speed / _circular_speed(model, route[event][1])) ** 2
        cone = program.cone(scale * np.array([2 * speed / (1 + ratio), *(outward - inward)]))
        program.add(cone[0], unknowns[event, OWN], scale * 2 * (1 - ratio) / (1 + ratio) ** 2 * _unit(inward))
        program.add(cone[1:, None], unknowns[event], scale * (bases[event, AFTER] - bases[event, BEFORE]))


def lowest_passes(model: Model, route: Route, velocities: Floats) -> list[int]:
    """The assists that turn as far as the least altitude allows."""
    return [
        event
        for event in turning(route)
        if math.acos(np.clip(_unit(velocities[event, BEFORE]) @ _unit(velocities[event, AFTER]), -1, 1))
        > _NEARLY
        * most_turn(np.linalg.norm(velocities[event, BEFORE]), _circular_speed(model, route[event][1]))
    ]
