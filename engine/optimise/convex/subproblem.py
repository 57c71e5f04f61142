"""One step of sequential convex programming: the tour, linearised about a plan, as a cone program.

Unknowns, in units where the AU, μ and the greatest launch mass are 1:

- at each event, the moves of its date and of its free relative velocity (RTN), and the mass after its drop;
- in each segment, the impulse w and the burn σ, both as time at the nominal thrust;
- for each phase, a virtual control ν on the six elements at its end;
- the excess over each limit.

It minimises flight time or lost mass, plus weights on |ν|₁, on the excesses and on |w − old w|². Each phase,
condensed to its ends, must reach its event but for ν. The rest is |w| ≤ σ ≤ strength · dt, each event's
limits on relative speed, the launcher's curve, and a trust region on the moves.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.astro.equinoctial import ELEMENTS, relative_states
from engine.estimate.guess import SHORTEST_DAYS, free_sides
from engine.optimise.cones.form import CONE, ConeForm, Segments
from engine.optimise.cones.program import Program, solve
from engine.optimise.convex import segments
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import BURN, IMPULSE, LENGTH, MASS_SHARE, NODE_COLUMNS
from engine.problem.kinds import AFTER, BEFORE

# Kept clear of the rules' limits, so that the daily mesh has room for its last corrections.
_SPEED_MARGIN = 1e-4
_DATE_MARGIN_DAYS = 1e-3
_LEAST_KEPT = 0.85  # of a phase, in one step: less is quicker, and less sure
_SHORTEST_STRONG_DAYS = 6.0  # in fewer rows, a strong engine's burns cost far more than the mesh shows
_LEAST_LEFT = 0.4  # of the final mass, likewise
_SCALE = 100.0  # brings the defects in the elements near to 1 for the solver
_C3_UNIT_KM_S = 3.0  # brings C3 near to 1, likewise
_JUST_BEFORE = -0.01  # its event: where a row that fixes a variable is eliminated
_NUDGE = 1e-6  # for derivatives by differences
_BURN_FIRST = [BURN, 0, 1, 2]  # a segment's control, in the order of its cone
DATE, RELATIVE_VELOCITY = 0, slice(1, 4)  # the columns of an event's move, and of its radii


@dataclass
class TrustRegion:
    """What holds a step near to the plan, and what it pays for leaving a defect."""

    objective: str
    radii: Floats  # for each event: how far its date, and each part of its relative velocity, may move
    penalty: float  # for a defect at an event, against a like ΔV
    damping: float  # of changes to the thrust
    waste_penalty: Floats  # for each segment, on burning without thrust
    tolerance: float
    mass_penalty: float = 30.0  # for ending too light in the least time, against a like ΔV
    time_penalty: float = 4.0  # the same, for ending too late with the most mass


@dataclass(frozen=True, eq=False)
class ConvexStep:
    plan: Plan
    defect_before: float  # the largest defect in the elements that the old plan had
    virtual_control: Floats  # for each phase, the defect that the linear model could not close


class _Unknowns(NamedTuple):
    """The program's outer variables. Moves are changes; masses, like the thrust, are new values."""

    moves: Integers  # of each event
    masses: Integers
    virtual_control: Integers  # the defect left at each phase's end, as two parts that are not negative
    excess: Integers  # over the longest flight, and under the least mass


def convex_step(plan: Plan, region: TrustRegion) -> ConvexStep | None:
    """The best plan nearby, to first order. Defects and limits are penalised, so that one always exists."""
    ends, jacobians = segments.linearise(plan.nodes, plan.controls, plan.ages, plan.craft)
    jacobians[plan.idle, :, NODE_COLUMNS : NODE_COLUMNS + LENGTH] = 0
    form, unknowns, defect = _cone_form(plan, region, ends, jacobians)
    guess = np.append(np.zeros(form.outer), plan.controls[:, _BURN_FIRST])
    guess[unknowns.masses] = plan.masses
    if (x := solve(form, guess, region.tolerance)) is None:
        return None
    new = _moved(plan, x[unknowns.moves], x[unknowns.masses], x[form.outer :], region, ends, jacobians)
    return ConvexStep(new, defect, x[unknowns.virtual_control].sum(axis=(0, 2)) / _SCALE)


def _cone_form(
    plan: Plan, region: TrustRegion, ends: Floats, jacobians: Floats
) -> tuple[ConeForm, _Unknowns, float]:
    """Also returns the largest defect that the plan has now."""
    program, events = Program(), np.arange(len(plan.dates))
    move_times = events[:, None] + np.zeros(4)
    move_times[0, DATE] = len(events)  # the limit on the flight time ties it to the end
    times = move_times, events, _row_times(plan)[:, :ELEMENTS] + np.zeros((2, 1, 1)), events[[-1, -1]]
    unknowns = _Unknowns(*map(program.variables, times))
    defect, effects = _meet_events(program, unknowns, plan, region.radii > 0, ends, jacobians)
    _limit_launch_mass(program, unknowns, plan)
    if plan.drops.sum() < _LEAST_LEFT:  # the mass is linear in the burn, and the ΔV is not
        program.add(program.positive([-_LEAST_LEFT * plan.masses[-1]]), unknowns.masses[-1])
    _limit_events(program, unknowns.moves, plan, region.radii)
    _limit_speeds(program, unknowns.moves, plan)
    _seek_objective(program, unknowns, plan, region)
    _penalise_defects(program, unknowns, plan, region)
    room, stretch = _thrust_room(plan)
    thrust = Segments(plan.bounds, effects, stretch, unknowns.moves[:, DATE].copy())
    return program.form(thrust, room, *_thrust_costs(plan, region)), unknowns, defect


def _row_times(plan: Plan) -> Floats:
    """Each phase's rows come between its events, in turn."""
    return np.arange(len(plan.dates) - 1)[:, None] + (1 + np.arange(NODE_COLUMNS)) / (NODE_COLUMNS + 2)


def _meet_events(
    program: Program, unknowns: _Unknowns, plan: Plan, free: Flags, ends: Floats, jacobians: Floats
) -> tuple[float, Floats]:
    """Each phase ends at the next event, but for its virtual control. Returns the largest defect that the
    plan has now, and the effects of each segment's (σ, w) on those rows.
    """
    (moves, masses, virtual_control, _), firsts = unknowns, plan.bounds[:-1]
    last, by_start, by_control = segments.condense(plan.nodes, ends, jacobians, plan.bounds)
    later = plan.orbits_at(plan.dates + _NUDGE)
    arriving, leaving = (_state_derivatives(plan, later, side) * free[:, None] for side in (BEFORE, AFTER))
    by_thrust = by_control[:, :, :LENGTH]
    defect = last - np.column_stack([plan.states(BEFORE)[1:], plan.drops[1:]])
    constant = defect - by_start[:, :, MASS_SHARE] * plan.masses[:-1, None]
    constant -= np.add.reduceat(np.einsum("sij,sj->si", by_thrust, plan.controls[:, :LENGTH]), firsts)
    by_span = np.add.reduceat(by_control[:, :, LENGTH] * plan.stretch[:, None], firsts)
    rows = program.zero(_SCALE * constant, _row_times(plan))
    program.add(rows[:, :, None], moves[:-1, None], _SCALE * by_start[:, :, :ELEMENTS] @ leaving[:-1])
    program.add(rows[:, :ELEMENTS, None], moves[1:, None], -_SCALE * arriving[1:])
    program.add(rows, masses[:-1, None], _SCALE * by_start[:, :, MASS_SHARE])
    program.add(rows[:, MASS_SHARE], masses[1:], -_SCALE)
    program.add(rows, moves[1:, DATE, None], _SCALE * by_span)
    program.add(rows, moves[:-1, DATE, None], -_SCALE * by_span)
    program.add(rows[None, :, :ELEMENTS], virtual_control, np.array([1.0, -1.0])[:, None, None])
    effects = np.ascontiguousarray(_SCALE * by_control.transpose(0, 2, 1)[:, _BURN_FIRST])
    return float(np.abs(defect[:, :ELEMENTS]).max()), effects


def _limit_launch_mass(program: Program, unknowns: _Unknowns, plan: Plan) -> None:
    """Fixed, or at most the launcher's curve, linear in a c ≥ u² with u ≥ |v|: |(c − 1, 2u)| ≤ c + 1."""
    launch, mass = plan.model.problem.launch, unknowns.masses[0]
    if not launch.mass_is_free:
        program.add(program.zero([-1.0], _JUST_BEFORE), mass)
        return
    (c3, speed), unit = program.variables([0, 0]), _C3_UNIT_KM_S * plan.model.km_s
    cone = program.cone([0.0, *(plan.velocities[0, AFTER] / unit)])
    program.add(cone[0], speed)
    program.add(cone[1:], unknowns.moves[0, RELATIVE_VELOCITY], (plan.model.launch_speed > 0) / unit)
    program.add(program.cone([1.0, -1.0, 0.0, 0.0])[:3], [c3, c3, speed], [1.0, 1.0, 2.0])
    now = float((plan.velocities[0, AFTER] ** 2).sum()) / plan.model.km_s**2
    slope = min(launch.lifted_slope(now), -1e-6 * plan.launch_kg) / plan.launch_kg
    rows = program.positive(_SCALE * np.array([1.0, launch.lifted_kg(now) / plan.launch_kg - slope * now]))
    program.add(rows, mass, -_SCALE)
    program.add(rows[1], c3, _SCALE * slope * _C3_UNIT_KM_S**2)


def _thrust_room(plan: Plan) -> tuple[Floats, Floats]:
    """For |w| ≤ σ ≤ dt: each segment's dt and stretch. A last coast that stretches keeps its least length."""
    usable = 1 - np.broadcast_to(plan.thrust_margins, len(plan.bounds) - 1)[plan.phase_of]
    usable *= plan.model.strength
    room = plan.controls[:, LENGTH].copy()
    if plan.idle[-1] and plan.stretch[-1]:
        room[-1] -= (plan.rules[-1].coast_before_days + _DATE_MARGIN_DAYS) * plan.model.day
    return usable * room, usable * plan.stretch


def _state_derivatives(plan: Plan, later: Floats, side: int) -> Floats:
    """Of the elements on one side of each event, by its date and its free velocity.

    `later` has the orbits a nudge after their dates.
    """
    states, result = plan.states(side), np.empty((len(plan.dates), ELEMENTS, 4))
    free = free_sides(plan.route)[:, side]
    for column, change in enumerate(_NUDGE * np.eye(4)):
        velocities = plan.velocities[:, side] + change[RELATIVE_VELOCITY] * free
        orbits = np.ascontiguousarray((later if column == DATE else plan.orbits)[:, side])
        moved = relative_states(orbits, plan.dates + change[DATE], velocities)
        result[:, :, column] = (moved - states) / _NUDGE
    return result


def _limit_events(program: Program, moves: Integers, plan: Plan, radii: Floats) -> None:
    """The trust region, the windows, and the order of events."""
    model, (opens, closes) = plan.model, plan.model.problem.launch.window_mjd
    launch = np.clip(plan.windows[0] or (opens, closes), opens, closes)
    lowest, highest = -radii.copy(), radii.copy()
    for event, window in enumerate((launch, *plan.windows[1:])):
        if window is not None:
            margin = np.array([1, -1]) * _DATE_MARGIN_DAYS * (window[1] > window[0] + 1)
            reach = plan.dates[event] + np.array([-1, 1]) * radii[event, DATE]
            reach = np.clip(reach, *(window + margin) * model.day)
            lowest[event, DATE], highest[event, DATE] = reach - plan.dates[event]
    held = (radii > 0) & (highest <= lowest)
    free = (radii > 0) & ~held
    program.add(program.positive(-lowest[free]), moves[free])
    program.add(program.positive(highest[free]), moves[free], -1.0)
    program.add(program.zero(-lowest[held], np.nonzero(held)[0] + _JUST_BEFORE), moves[held])
    program.cost(moves[radii == 0], 0.0, 1.0)  # these are in no row

    spans = np.diff(plan.dates) - plan.coasts.sum(axis=1)
    shortest_days = _SHORTEST_STRONG_DAYS if model.strength > 1 else SHORTEST_DAYS
    shortest = np.maximum(_LEAST_KEPT * spans, shortest_days * model.day)
    rows = program.positive(spans - np.minimum(spans, shortest))
    program.add(rows, moves[1:, DATE])
    program.add(rows, moves[:-1, DATE], -1.0)


def _limit_speeds(program: Program, moves: Integers, plan: Plan) -> None:
    """A most relative speed is a cone. A least one is not convex, and is linearised about the heading."""
    least, most = np.array([(rule.least_km_s, rule.most_km_s) for rule in plan.rules]).T * plan.model.km_s
    velocities, floored = plan.free_velocities, least > 0
    for event in np.flatnonzero((most > 0) & np.isfinite(most)):
        cone = program.cone(_SCALE * np.array([most[event] * (1 - _SPEED_MARGIN), *velocities[event]]))
        program.add(cone[1:], moves[event, RELATIVE_VELOCITY], _SCALE)
    speeds = np.linalg.norm(velocities[floored], axis=1)
    rows = program.positive(_SCALE * (speeds - least[floored] * (1 + _SPEED_MARGIN)))
    headings = _SCALE * velocities[floored] / speeds[:, None]
    program.add(rows[:, None], moves[floored, RELATIVE_VELOCITY], headings)


def _seek_objective(program: Program, unknowns: _Unknowns, plan: Plan, region: TrustRegion) -> None:
    """Costs are in ΔV at the final mass. Either limit may be passed, at a penalty."""
    model, timed = plan.model, region.objective == "time"
    dates, final, (late, light) = unknowns.moves[[0, -1], DATE], unknowns.masses[-1], unknowns.excess
    acceleration, _ = model.drive.per_kg(plan.launch_kg)
    mass_weight = _SCALE * model.drive.exhaust / max(plan.least_mass, plan.masses[-1])
    pace = acceleration / np.mean(np.maximum(plan.masses, plan.least_mass))
    if model.strength > 1:  # its pace is set by the ΔV that it has, not by its thrust
        pace = min(model.budget / np.ptp(plan.dates), pace * model.strength)
    time_weight = _SCALE * float(pace)
    limit = plan.limits.flight_time
    duration = (limit.bound - _DATE_MARGIN_DAYS) * model.day
    time_row = program.positive([duration - plan.dates[-1] + plan.dates[0]])
    program.add(time_row, [*dates, late], [-limit.slope, limit.slope, 1.0])
    if timed:  # the row is in units of cost: a dear excess of mass would slow the solver and blur its answer
        row = program.positive([-mass_weight * (plan.least_mass + plan.mass_margin)])
        program.add(row, [final, light], [mass_weight, 1.0])
        program.cost(dates, [-time_weight, time_weight])
    program.cost(final, -mass_weight * (1e-3 if timed else 1.0))
    program.cost(
        unknowns.excess, [region.time_penalty * time_weight * (not timed) + 1e-3, region.mass_penalty]
    )


def _penalise_defects(program: Program, unknowns: _Unknowns, plan: Plan, region: TrustRegion) -> None:
    """Dearer in a short phase, or a self-fly-by would shrink until it no longer turned back, and stay so."""
    program.cost(unknowns.virtual_control, region.penalty * np.maximum(1, 3 / np.diff(plan.dates))[:, None])
    loose = np.concatenate([unknowns.virtual_control.ravel(), unknowns.excess])
    program.add(program.positive(np.zeros(len(loose))), loose)


def _thrust_costs(plan: Plan, region: TrustRegion) -> tuple[Floats, Floats]:
    """Charge for |w − old w|², and for burning more than the impulse along the old heading."""
    old, (acceleration, _) = plan.controls[:, IMPULSE], plan.model.drive.per_kg(plan.launch_kg)
    burn_weight = _SCALE * acceleration / np.maximum(plan.nodes[:, MASS_SHARE], plan.least_mass)
    room = np.maximum(plan.controls[:, [BURN, LENGTH]].max(axis=1), plan.model.day)
    stiffness = (region.damping * burn_weight / room)[:, None]
    heading = old / np.maximum(np.linalg.norm(old, axis=1, keepdims=True), 1e-6)
    waste_weight = region.waste_penalty * burn_weight
    linear = np.column_stack([waste_weight, -stiffness * old - waste_weight[:, None] * heading])
    return linear, stiffness * [0, 1, 1, 1]


def _moved(
    plan: Plan,
    moves: Floats,
    masses: Floats,
    burns: Floats,
    region: TrustRegion,
    ends: Floats,
    jacobians: Floats,
) -> Plan:
    thrust, longer = np.roll(burns.reshape(-1, CONE), -1, axis=1), np.diff(moves[:, DATE])
    lengths = np.maximum(plan.controls[:, LENGTH] + plan.stretch * longer[plan.phase_of], 0)
    thrust[plan.idle] = 0
    controls, dates = np.column_stack([thrust, lengths]), plan.dates + moves[:, DATE]
    turns = (moves * (region.radii > 0))[:, None, RELATIVE_VELOCITY] * free_sides(plan.route)
    new = replace(plan, dates=dates, velocities=plan.velocities + turns, masses=masses, controls=controls)
    new = replace(new, orbits=plan.orbits_at(dates))
    starts, changes = np.column_stack([new.states(AFTER), new.masses]), controls - plan.controls
    return replace(new, nodes=segments.moved_nodes(plan.nodes, ends, jacobians, plan.bounds, starts, changes))
