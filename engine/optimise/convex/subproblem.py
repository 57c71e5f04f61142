"""One step of sequential convex programming: the tour, linearised about a plan, as a cone program.

Unknowns, in units where the AU, μ and the greatest launch mass are 1:

- at each event, the moves of its date and of its free relative velocity (RTN; see `turns`), and the mass
  after its drop;
- in each segment, the impulse w and the burn σ, both as time at the nominal thrust;
- for each phase, a virtual control ν on the six elements at its end;
- the excess over each limit.

It minimises flight time or lost mass, plus weights on |ν|₁, on the excesses and on |w − old w|². Each phase,
condensed to its ends, must reach its event but for ν. The rest is |w| ≤ σ ≤ strength · dt, each event's
limits on relative speed and turn, the launcher's curve, the rows of `geometry`, and a trust region on the
moves.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS
from engine.estimate.guess import SHORTEST_DAYS
from engine.optimise.cones.form import CONE, ConeForm, Segments
from engine.optimise.cones.program import Program, solve
from engine.optimise.convex import segments
from engine.optimise.convex.geometry import Excess, GeometryRows
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.segments import BURN, IMPULSE, LENGTH, MASS_SHARE, NODE_COLUMNS
from engine.optimise.convex.turns import fitted, limit_turns
from engine.optimise.convex.unknowns import (
    BURN_FIRST,
    DATE,
    NUDGE,
    RELATIVE_VELOCITY,
    SCALE,
    VELOCITIES,
    Unknowns,
    state_derivatives,
)
from engine.problem.kinds import AFTER, BEFORE

# Kept clear of the rules' limits, so that the daily mesh has room for its last corrections.
_SPEED_MARGIN = 1e-4
_DATE_MARGIN_DAYS = 1e-3
_LEAST_KEPT = 0.85  # of a phase, in one step: less is quicker, and less sure
_SHORTEST_STRONG_DAYS = 6.0  # in fewer rows, a strong engine's burns cost far more than the mesh shows
_LEAST_LEFT = 0.4  # of the final mass, likewise
_C3_UNIT_KM_S = 3.0  # brings C3 near to 1, likewise
_LIMIT_PENALTY = 0.5  # of a defect's: a tour that cannot be flown then shows which limit is in its way
FIRST_MASS_PENALTY, _LIGHT_PENALTY = 30.0, 3.0  # of the mass that is lacking, for least time and most mass
_NEARLY_FULL = 0.97  # of the tank
_JUST_BEFORE = -0.01  # its event: where a row that fixes a variable is eliminated


@dataclass
class TrustRegion:
    """What holds a step near to the plan, and what it pays for leaving a defect."""

    objective: str
    radii: Floats  # for each event: how far its date, and each part of its relative velocity, may move
    penalty: float  # for a defect at an event, against a like ΔV
    damping: float  # of changes to the thrust
    waste_penalty: Floats  # for each segment, on burning without thrust
    tolerance: float
    mass_penalty: float = FIRST_MASS_PENALTY  # for ending too light, against a like ΔV
    time_penalty: float = 4.0  # the same, for ending too late with the most mass


@dataclass(frozen=True, eq=False)
class ConvexStep:
    plan: Plan
    defect_before: float  # the largest defect in the elements that the old plan had
    moves: Floats  # of each event
    virtual_control: Floats  # for each phase, the defect that the linear model could not close
    obstacles: dict[int, str]  # by phase, from 0: the key of a limit on geometry that is most of that


def convex_step(plan: Plan, region: TrustRegion) -> ConvexStep | None:
    """The best plan nearby, to first order. Defects and limits are penalised, so that one always exists."""
    ends, jacobians = segments.linearise(plan.nodes, plan.controls, plan.ages, plan.craft)
    jacobians[plan.idle, :, NODE_COLUMNS : NODE_COLUMNS + LENGTH] = 0
    form, unknowns, defect, excesses = _cone_form(plan, region, ends, jacobians)
    guess = np.append(np.zeros(form.outer), plan.controls[:, BURN_FIRST])
    guess[unknowns.masses] = plan.masses
    if (x := solve(form, guess, region.tolerance)) is None:
        return None
    moves = x[unknowns.moves]
    moves[:, VELOCITIES] *= region.radii[:, VELOCITIES] > 0
    new = _moved(plan, moves, x[unknowns.masses], x[form.outer :], ends, jacobians)
    virtual_control, obstacles = x[unknowns.virtual_control].sum(axis=(0, 2)) / SCALE, {}
    for variable, phase, key in excesses:
        if x[variable] / SCALE > virtual_control[phase]:
            virtual_control[phase], obstacles[phase] = x[variable] / SCALE, key
    return ConvexStep(new, defect, moves, virtual_control, obstacles)


def _cone_form(
    plan: Plan, region: TrustRegion, ends: Floats, jacobians: Floats
) -> tuple[ConeForm, Unknowns, float, list[Excess]]:
    """Also returns the largest defect that the plan has now."""
    program, events = Program(), np.arange(len(plan.dates))
    move_times = events[:, None] + np.zeros(region.radii.shape[1])
    move_times[0, DATE] = len(events)  # the limit on the flight time ties it to the end
    times = move_times, events, _row_times(plan)[:, :ELEMENTS] + np.zeros((2, 1, 1)), events[[-1, -1]]
    unknowns = Unknowns(*map(program.variables, times))
    later, free = plan.orbits_at(plan.dates + NUDGE), region.radii > 0
    arriving, leaving = (state_derivatives(plan, later, side) * free[:, None] for side in (BEFORE, AFTER))
    defect, effects = _meet_events(program, unknowns, plan, arriving, leaving, ends, jacobians)
    _limit_launch_mass(program, unknowns, plan)
    if plan.drops.sum() < _LEAST_LEFT:  # the mass is linear in the burn, and the ΔV is not
        program.add(program.positive([-_LEAST_LEFT * plan.masses[-1]]), unknowns.masses[-1])
    _limit_events(program, unknowns.moves, plan, region.radii)
    _limit_speeds(program, unknowns.moves, plan)
    limit_turns(program, plan.model, plan.route, plan.velocities, unknowns.moves[:, VELOCITIES], SCALE)
    _seek_objective(program, unknowns, plan, region)
    _penalise_defects(program, unknowns, plan, region)
    rows = GeometryRows(program, unknowns, plan, _LIMIT_PENALTY * region.penalty)
    rows.limit_declination(later[0, AFTER])
    rows.limit_phase_angles()
    rows.avoid_blackouts(_pace(plan))
    rows.limit_sun_distance(leaving, ends, jacobians)
    room, stretch = _thrust_room(plan)
    thrust = Segments(plan.bounds, effects, stretch, unknowns.moves[:, DATE].copy())
    return program.form(thrust, room, *_thrust_costs(plan, region)), unknowns, defect, rows.excesses


def _row_times(plan: Plan) -> Floats:
    """Each phase's rows come between its events, in turn."""
    return np.arange(len(plan.dates) - 1)[:, None] + (1 + np.arange(NODE_COLUMNS)) / (NODE_COLUMNS + 2)


def _meet_events(
    program: Program,
    unknowns: Unknowns,
    plan: Plan,
    arriving: Floats,
    leaving: Floats,
    ends: Floats,
    jacobians: Floats,
) -> tuple[float, Floats]:
    """Each phase ends at the next event, but for its virtual control. Returns the largest defect that the
    plan has now, and the effects of each segment's (σ, w) on those rows.
    """
    (moves, masses, virtual_control, _), firsts = unknowns, plan.bounds[:-1]
    last, by_start, by_control = segments.condense(plan.nodes, ends, jacobians, plan.bounds)
    by_thrust = by_control[:, :, :LENGTH]
    defect = last - np.column_stack([plan.states(BEFORE)[1:], plan.drops[1:]])
    constant = defect - by_start[:, :, MASS_SHARE] * plan.masses[:-1, None]
    constant -= np.add.reduceat(np.einsum("sij,sj->si", by_thrust, plan.controls[:, :LENGTH]), firsts)
    by_span = np.add.reduceat(by_control[:, :, LENGTH] * plan.stretch[:, None], firsts)
    rows = program.zero(SCALE * constant, _row_times(plan))
    program.add(rows[:, :, None], moves[:-1, None], SCALE * by_start[:, :, :ELEMENTS] @ leaving[:-1])
    program.add(rows[:, :ELEMENTS, None], moves[1:, None], -SCALE * arriving[1:])
    program.add(rows, masses[:-1, None], SCALE * by_start[:, :, MASS_SHARE])
    program.add(rows[:, MASS_SHARE], masses[1:], -SCALE)
    program.add(rows, moves[1:, DATE, None], SCALE * by_span)
    program.add(rows, moves[:-1, DATE, None], -SCALE * by_span)
    program.add(rows[None, :, :ELEMENTS], virtual_control, np.array([1.0, -1.0])[:, None, None])
    effects = np.ascontiguousarray(SCALE * by_control.transpose(0, 2, 1)[:, BURN_FIRST])
    return float(np.abs(defect[:, :ELEMENTS]).max()), effects


def _limit_launch_mass(program: Program, unknowns: Unknowns, plan: Plan) -> None:
    """Fixed, or at most the launcher's curve, linear in a c ≥ u² with u ≥ |v|: |(c − 1, 2u)| ≤ c + 1."""
    launch, mass = plan.model.problem.launch, unknowns.masses[0]
    if not plan.mass_is_free:
        program.add(program.zero([-plan.masses[0] if plan.flown else -1.0], _JUST_BEFORE), mass)
        return
    (c3, speed), unit = program.variables([0, 0]), _C3_UNIT_KM_S * plan.model.km_s
    cone = program.cone([0.0, *(plan.velocities[0, AFTER] / unit)])
    program.add(cone[0], speed)
    program.add(cone[1:], unknowns.moves[0, RELATIVE_VELOCITY], (plan.model.launch_speed > 0) / unit)
    program.add(program.cone([1.0, -1.0, 0.0, 0.0])[:3], [c3, c3, speed], [1.0, 1.0, 2.0])
    now = float((plan.velocities[0, AFTER] ** 2).sum()) / plan.model.km_s**2
    slope = min(launch.lifted_slope(now), -1e-6 * plan.launch_kg) / plan.launch_kg
    rows = program.positive(SCALE * np.array([1.0, launch.lifted_kg(now) / plan.launch_kg - slope * now]))
    program.add(rows, mass, -SCALE)
    program.add(rows[1], c3, SCALE * slope * _C3_UNIT_KM_S**2)


def _thrust_room(plan: Plan) -> tuple[Floats, Floats]:
    """For |w| ≤ σ ≤ dt: each segment's dt and stretch. A closing coast keeps its least length."""
    usable = 1 - np.broadcast_to(plan.thrust_margins, len(plan.bounds) - 1)[plan.phase_of]
    usable *= plan.model.strength
    room = plan.controls[:, LENGTH].copy()
    lasts, least_days = plan.bounds[1:] - 1, np.array([rule.coast_before_days for rule in plan.rules[1:]])
    stretching = plan.idle[lasts] & (plan.stretch[lasts] > 0)
    room[lasts[stretching]] -= (least_days[stretching] + _DATE_MARGIN_DAYS) * plan.model.day
    return usable * room, usable * plan.stretch


def _limit_events(program: Program, moves: Integers, plan: Plan, radii: Floats) -> None:
    """The trust region, the windows, and the order of events."""
    model, (opens, closes) = plan.model, plan.model.problem.launch.window_mjd
    launch = np.array(plan.windows[0] or (opens, closes))
    if not plan.flown:
        launch = np.clip(launch, opens, closes)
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
    for before, after, days in model.problem.events.least_gaps(plan.route):
        if before or not plan.flown:  # one that is too short grows by half of what a step allows
            spare = plan.dates[after] - plan.dates[before] - (days + _DATE_MARGIN_DAYS) * model.day
            reach = max(highest[after, DATE] - lowest[before, DATE], 0.0)
            row = program.positive([max(spare, -reach / 2)])
            program.add(row, moves[[after, before], DATE], [1.0, -1.0])


def _limit_speeds(program: Program, moves: Integers, plan: Plan) -> None:
    """A most relative speed is a cone. A least one is not convex, and is linearised about the heading."""
    least, most = np.array([(rule.least_km_s, rule.most_km_s) for rule in plan.rules]).T * plan.model.km_s
    velocities, floored = plan.free_velocities, least > 0
    for event in np.flatnonzero((most > 0) & np.isfinite(most)):
        cone = program.cone(SCALE * np.array([most[event] * (1 - _SPEED_MARGIN), *velocities[event]]))
        program.add(cone[1:], moves[event, RELATIVE_VELOCITY], SCALE)
    speeds = np.linalg.norm(velocities[floored], axis=1)
    rows = program.positive(SCALE * (speeds - least[floored] * (1 + _SPEED_MARGIN)))
    headings = SCALE * velocities[floored] / speeds[:, None]
    program.add(rows[:, None], moves[floored, RELATIVE_VELOCITY], headings)


def _seek_objective(program: Program, unknowns: Unknowns, plan: Plan, region: TrustRegion) -> None:
    """Costs are in ΔV at the final mass. Either limit may be passed, at a penalty."""
    model, timed = plan.model, region.objective == "time"
    dates, final, late = unknowns.moves[[0, -1], DATE], unknowns.masses[-1], unknowns.excess[0]
    mass_weight = SCALE * model.drive.exhaust / max(plan.least_mass, plan.masses[-1])
    time_weight = SCALE * _pace(plan)
    limit = plan.limits.flight_time
    duration = (limit.bound - _DATE_MARGIN_DAYS) * model.day
    time_row = program.positive([duration - plan.dates[-1] + plan.launch_date])
    program.add(time_row, [*dates, late], [-limit.slope, limit.slope, 1.0])
    worth, light_penalty = 1.0, region.mass_penalty
    if timed or plan.may_launch_lighter:
        _limit_final_mass(program, unknowns, plan, mass_weight)
    if timed:
        program.cost(dates, [-time_weight, time_weight])
        worth = 1e-3
    elif plan.may_launch_lighter:
        worth, light_penalty = _worth_of_mass(plan) * FIRST_MASS_PENALTY / region.mass_penalty, _LIGHT_PENALTY
    program.cost(final, -mass_weight * worth)
    program.cost(unknowns.excess, [region.time_penalty * time_weight * (not timed) + 1e-3, light_penalty])


def _pace(plan: Plan) -> float:
    """The ΔV that a unit of time is worth. A strong engine's is set by its ΔV, not by its thrust."""
    model = plan.model
    pace = model.drive.per_kg(plan.launch_kg)[0] / np.mean(np.maximum(plan.masses, plan.least_mass))
    if model.strength > 1:
        pace = min(model.budget / (plan.dates[-1] - plan.launch_date), pace * model.strength)
    return float(pace)


def _limit_final_mass(program: Program, unknowns: Unknowns, plan: Plan, weight: float) -> None:
    """The rows are in units of cost: a dear excess of mass would slow the solver and blur its answer."""
    (launched, final), light = unknowns.masses[[0, -1]], unknowns.excess[1]
    for floor in plan.limits.floors:
        least_kg = floor.kg(0.0 if plan.mass_is_free else plan.launched_kg, plan.dropped_kg)
        row = program.positive([-weight * (least_kg / plan.launch_kg + plan.mass_margin)])
        program.add(row, [final, light, launched], [weight, 1.0, -weight * floor.slope * plan.mass_is_free])


def _worth_of_mass(plan: Plan) -> float:
    """Where the tank is full, each kilogram more in it would launch many. The final mass then counts for so
    much less, and neither that limit nor a defect needs a greater weight.
    """
    final_kg = plan.masses[-1] * plan.launch_kg
    is_full = plan.launched_kg - final_kg - plan.dropped_kg > _NEARLY_FULL * plan.limits.usable_kg
    return min(1.0, plan.limits.usable_kg / final_kg) if is_full else 1.0


def _penalise_defects(program: Program, unknowns: Unknowns, plan: Plan, region: TrustRegion) -> None:
    """Dearer in a short phase, or a self-fly-by would shrink until it no longer turned back, and stay so."""
    program.cost(unknowns.virtual_control, region.penalty * np.maximum(1, 3 / np.diff(plan.dates))[:, None])
    loose = np.concatenate([unknowns.virtual_control.ravel(), unknowns.excess])
    program.add(program.positive(np.zeros(len(loose))), loose)


def _thrust_costs(plan: Plan, region: TrustRegion) -> tuple[Floats, Floats]:
    """Charge for |w − old w|², and for burning more than the impulse along the old heading."""
    old, (acceleration, _) = plan.controls[:, IMPULSE], plan.model.drive.per_kg(plan.launch_kg)
    burn_weight = SCALE * acceleration / np.maximum(plan.nodes[:, MASS_SHARE], plan.least_mass)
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
    ends: Floats,
    jacobians: Floats,
) -> Plan:
    thrust, longer = np.roll(burns.reshape(-1, CONE), -1, axis=1), np.diff(moves[:, DATE])
    lengths = np.maximum(plan.controls[:, LENGTH] + plan.stretch * longer[plan.phase_of], 0)
    thrust[plan.idle] = 0
    controls, dates = np.column_stack([thrust, lengths]), plan.dates + moves[:, DATE]
    changes = np.einsum("esau,eu->esa", plan.velocity_bases, moves[:, VELOCITIES])
    velocities = fitted(plan.model, plan.route, plan.velocities + changes)
    new = replace(plan, dates=dates, velocities=velocities, masses=masses, controls=controls)
    new = replace(new, orbits=plan.orbits_at(dates))
    starts, changes = np.column_stack([new.states(AFTER), new.masses]), controls - plan.controls
    return replace(new, nodes=segments.moved_nodes(plan.nodes, ends, jacobians, plan.bounds, starts, changes))
