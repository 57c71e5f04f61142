"""From a plan to the rows of a solution file: daily inertial thrust, flown without a break.

Each phase starts where the last one really ended. Its thrust is then corrected until it meets its event:
single shooting, by minimum-norm Gauss-Newton steps. The unknowns are each day's thrust vector, as a share of
the nominal thrust. All is Cartesian, in units where the AU, μ and the greatest launch mass are 1.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.astro.equinoctial import cartesian, dot
from engine.estimate.sunlight import light_at, running, shares_in
from engine.kernels.jit import inlined, kernel
from engine.optimise.convex.plan import Plan, impulses_between
from engine.optimise.convex.segments import MASS_SHARE, Craft
from engine.problem.kinds import AFTER, BEFORE
from engine.problem.solar import CONSTANT_RULE, EngineRule
from engine.problem.tour import MASS, Trajectory, claims_of

_MET = 1e-9  # 150 m and 0.03 mm/s
_SUBSTEPS = 8  # in a day: fewer are quicker, and drift further from the verifier's integrator
_BURNT_SHARE = 0.02  # of the mass: a day takes as many more for each that it burns


class _Engines(NamedTuple):
    """What a phase flies on."""

    craft: Craft
    rule: EngineRule
    age: float  # at its start


@inlined
def _at_row(engines: _Engines, y: Floats, day: int) -> tuple[float, float, float]:
    """The acceleration and flow of a row that starts at `y`, and the share of that acceleration which the
    plan counted on.
    """
    (acceleration, flow, curve, half_day), rule, age = engines
    if not rule.most_engines:
        return acceleration, flow, 1.0
    light = light_at(curve, math.sqrt(dot(y, y)), age + 2 * half_day * day)
    (_, _, thrust, burn), (_, _, unit_thrust, unit_burn) = running(rule, light), running(rule, 1.0)
    planned = shares_in(curve, light)[0] * unit_thrust / thrust if thrust else 0.0
    return acceleration * thrust / unit_thrust, flow * burn / unit_burn, planned


@inlined
def _fly(
    y: Floats, thrust: Floats, span: float, acceleration: float, flow: float, steps: int, work: Floats
) -> None:
    """Advance y = (r, v, m) in place by Runge-Kutta 4: v̇ = acceleration·u/m − r/|r|³, ṁ = −flow·|u|."""
    stage, rate, total = work[0], work[1], work[2]
    rate[MASS_SHARE] = -flow * math.sqrt(thrust[0] ** 2 + thrust[1] ** 2 + thrust[2] ** 2)
    steps *= 1 + int(min(-rate[MASS_SHARE] * span / y[MASS_SHARE], 1.0) / _BURNT_SHARE)
    for _ in range(steps):
        for row in range(7):
            stage[row], total[row] = y[row], 0.0
        for weight, following in ((1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)):
            square = stage[0] ** 2 + stage[1] ** 2 + stage[2] ** 2
            for axis in range(3):
                rate[axis] = stage[3 + axis]
                rate[3 + axis] = acceleration * thrust[axis] / stage[MASS_SHARE] - stage[axis] / (
                    square * math.sqrt(square)
                )
            for row in range(7):
                total[row] += weight * rate[row]
                stage[row] = y[row] + following * span / steps * rate[row]
        for row in range(7):
            y[row] += span / steps / 6 * total[row]


@inlined
def _to_inertial(position: Floats, velocity: Floats, vector: Floats) -> None:
    """Turn a vector, in place, from RTN."""
    square, climb = dot(position, position), dot(position, velocity)
    momentum = math.sqrt(square * dot(velocity, velocity) - climb * climb)
    radial, transverse, normal = vector[0], vector[1] / momentum, vector[2] / momentum
    for axis in range(3):
        second, third = (axis + 1) % 3, (axis + 2) % 3
        across = square * velocity[axis] - climb * position[axis]
        pole = position[second] * velocity[third] - position[third] * velocity[second]
        vector[axis] = (radial * position[axis] + transverse * across) / math.sqrt(square) + normal * pole


@kernel
def _flown(start: Floats, thrust: Floats, spans: Floats, engines: _Engines, in_rtn: bool) -> Floats:
    """The state at each row. With `in_rtn`, `thrust` is first turned, in place, from RTN at the
    middle of each day to the inertial frame.
    """
    path, y, work = np.empty((len(spans) + 1, 7)), start.copy(), np.empty((3, 7))
    for day in range(len(spans) + 1):
        for row in range(7):
            path[day, row] = y[row]
        if day == len(spans):
            break
        acceleration, flow, planned = _at_row(engines, y, day)
        if in_rtn:
            for axis in range(3):
                thrust[day, axis] *= planned
            middle, first = y.copy(), thrust[day].copy()
            _to_inertial(middle[:3], middle[3:6], first)
            _fly(middle, first, spans[day] / 2, acceleration, flow, 1, work)
            _to_inertial(middle[:3], middle[3:6], thrust[day])
        _fly(y, thrust[day], spans[day], acceleration, flow, _SUBSTEPS, work)
    return path


@kernel
def _day_jacobians(path: Floats, thrust: Floats, spans: Floats, engines: _Engines) -> Floats:
    """Of the state at each day's end, by the state at its start and by its thrust: by differences."""
    jacobians, work, inputs, base = np.empty((len(spans), 7, 10)), np.empty((3, 7)), np.empty(10), np.empty(7)
    for day in range(len(spans)):
        for column in range(-1, 10):
            for row in range(10):
                inputs[row] = (path[day, row] if row < 7 else thrust[day, row - 7]) + 1e-6 * (row == column)
            acceleration, flow, _ = _at_row(engines, inputs, day)
            _fly(inputs[:7], inputs[7:], spans[day], acceleration, flow, 1, work)
            for row in range(7):
                if column < 0:
                    base[row] = inputs[row]
                else:
                    jacobians[day, row, column] = (inputs[row] - base[row]) * 1e6
    return jacobians


def compile_kernels(craft: Craft) -> None:
    nothing = np.zeros((0, 3)), np.zeros(0), _Engines(craft, CONSTANT_RULE, 0.0)
    _day_jacobians(_flown(np.ones(7), *nothing, True), *nothing)


def _clipped(thrust: Floats, strength: float) -> Floats:
    return thrust / np.maximum(np.linalg.norm(thrust, axis=1, keepdims=True) * (1 + 1e-12) / strength, 1)


def _corrected(
    start: Floats,
    target: Floats,
    thrust: Floats,
    spans: Floats,
    powered: Flags,
    engines: _Engines,
    strength: float,
) -> Floats:
    """Gauss-Newton on the miss. A day's thrust may turn freely, and change size as far as it has room."""
    best, least = thrust, math.inf
    for _ in range(25):
        path = _flown(start, thrust, spans, engines, False)
        miss = target - path[-1, :6]
        if (size := float(np.abs(miss).max())) < least:
            best, least = thrust, size
        if not _MET < size < 1:
            break
        jacobians, chain = _day_jacobians(path, thrust, spans, engines), np.eye(7)[:6]
        effects = np.empty((len(spans), 6, 3))
        for day in reversed(range(len(spans))):
            product = chain @ jacobians[day]
            chain, effects[day] = product[:, :7], product[:, 7:]
        throttle = np.linalg.norm(thrust, axis=1)[:, None, None]
        heading = thrust[:, :, None] / np.maximum(throttle, 1e-12)
        along = heading * heading.transpose(0, 2, 1)
        room = np.minimum(1, 30 * (1 - throttle / strength) + 1e-3)
        weights = (throttle + 1e-5) * (np.eye(3) - along * (1 - room))
        weighted = effects @ weights * powered[:, None, None]
        gram = np.einsum("dik,djk->ij", weighted, effects)
        thrust = _clipped(thrust + np.linalg.lstsq(gram, miss, rcond=1e-14)[0] @ weighted, strength)
    return best


def _launch_mass(plan: Plan) -> float:
    """As a share of the most. The plan's may be a hair over a launcher's curve, which it took as straight."""
    launch = plan.model.problem.launch
    if plan.flown:
        return float(plan.flown.row[MASS]) / plan.launch_kg
    most_kg = launch.most_kg(np.linalg.norm(plan.velocities[0, AFTER]) / plan.model.km_s)
    return float(min(plan.masses[0], most_kg / plan.launch_kg)) if launch.mass_is_free else 1.0


def _stay_rows(plan: Plan, phase: int, mjd: float, start: Floats) -> Floats:
    """The phase's first row; and under the real sky those of its least stay, which move with the asteroid."""
    bodies, (kind, body) = plan.model.problem.bodies, plan.route[phase]
    days = round(plan.coasts[phase, 0] / plan.model.day) if bodies.real and kind.stays else 0
    rows = np.tile([mjd, *start, 0.0, 0.0, 0.0], (days + 1, 1))
    if days:
        rows[:, 0] += np.arange(days + 1)
        rows[1:, 1:7] = bodies.state(body, rows[1:, 0])
    return rows


def daily_trajectory(plan: Plan) -> tuple[Trajectory, Flags]:
    """The rows, and for each phase whether its corrections fell short of its event."""
    model, scenario = plan.model, plan.model.problem.scenario
    propulsion, rules = model.problem.propulsion, plan.rules
    before, after = (cartesian(plan.states(side))[0] for side in (BEFORE, AFTER))
    units = np.array([*[scenario.constants.au_km] * 3, *[1 / model.km_s] * 3, plan.launch_kg])
    mjd, state, phases, misses = plan.dates / model.day, np.append(after[0], _launch_mass(plan)), [], []
    for event, window in enumerate(plan.windows):  # to the last digit; a date far outside fails the verifier
        mjd[event] = np.clip(mjd[event], *window) if window else mjd[event]
    if plan.flown:
        launch_mjd = plan.flown.itinerary.launch_mjd
    else:
        launch_mjd = mjd[0] = np.clip(mjd[0], *model.problem.launch.window_mjd)
    for phase, days in enumerate(np.diff(mjd)):
        stay = _stay_rows(plan, phase, mjd[phase], state * units)
        if len(stay) > 1:
            state = stay[-1, 1:8] / units
        offsets = np.append(np.arange(len(stay) - 1, math.ceil(days - 1e-7)), days)
        spans = np.diff(offsets) * model.day
        controls = plan.controls[plan.bounds[phase] : plan.bounds[phase + 1]]
        thrust = _clipped(impulses_between(controls, offsets * model.day) / spans[:, None], model.strength)
        lead_days, tail_days = rules[phase].coast_after_days, rules[phase + 1].coast_before_days
        powered = (offsets[:-1] > lead_days - 1e-7) & (offsets[1:] < days - tail_days + 1e-7)
        burning = powered & (np.linalg.norm(thrust, axis=1) >= 1e-4)
        thrust = np.ascontiguousarray(np.where(burning[:, None], thrust, 0.0))
        engines = _Engines(plan.craft, propulsion.rule, (mjd[phase] + offsets[0] - launch_mjd) * model.day)
        _flown(state, thrust, spans, engines, True)
        thrust = _clipped(thrust, model.strength)
        thrust = _corrected(state, before[phase + 1], thrust, spans, powered, engines, model.strength)
        path = _flown(state, thrust, spans, engines, False)
        dates = np.append(mjd[phase] + offsets[:-1], mjd[phase + 1])
        limit_n = propulsion.available(np.linalg.norm(path[:, :3], axis=1), dates - launch_mjd).limit_n
        newtons = np.vstack([thrust, np.zeros(3)]) * limit_n[:, None] / model.strength
        phases.append(np.vstack([stay[:-1], np.column_stack([dates, path * units, newtons])]))
        misses.append(np.abs(path[-1, :6] - before[phase + 1]).max())
        turn = np.zeros(6) if plan.route[phase + 1][0].stays else after[phase + 1] - before[phase + 1]
        state = path[-1] + np.append(turn, -plan.drops[phase + 1])
    return Trajectory(tuple(phases), claims_of(plan.route)), ~(np.array(misses) < 100 * _MET)
