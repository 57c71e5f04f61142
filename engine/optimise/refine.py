"""From a first guess to a verified tour: ever finer meshes, the daily mesh, and the verifier."""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags
from engine.estimate.guess import FirstGuess
from engine.estimate.model import model_of
from engine.optimise.convex import whole_tour
from engine.optimise.convex.plan import THRUST_MARGIN, Plan, first_plan, remeshed
from engine.optimise.convex.turns import lowest_passes
from engine.optimise.convex.whole_tour import Optimum, optimise_plan, optimise_within_mass
from engine.optimise.daily_mesh import daily_trajectory
from engine.problem.itinerary import Itinerary
from engine.problem.locks import with_free_launch
from engine.problem.problem import Problem
from engine.problem.tour import MASS, POSITION, State, Tour, holding_dates_of

# Measured on GTOC5: more spends longer on tours that stay out of reach.
# Segments a phase; the most that going to them adds, as a share of the final mass or the flight time; and
# the share of the thrust that they are lent for held dates.
_MESHES, _FIRST_LOAN = ((32, 0.1, 0.01), (64, 0.01, 0.002)), 0.04
_MESH_GAIN, _HELD_GAIN = 3e-4, 0.03  # the same, for the daily mesh; and where dates are held
_FLOWN_GAIN = 1e-3  # the same, once the loan to what follows a flown part is paid back
_DAILY_SEGMENTS, _HELD_SEGMENTS = 64, 1000  # the second are finer than those that found the dates
_THRUST_MARGINS = (THRUST_MARGIN, 2e-3, 1e-2)  # tried in turn: more is surer, and costs time or mass
_MOST_MASS_MARGIN = 0.01  # of the launch mass
_HELD_MARGINS = (2e-5, THRUST_MARGIN, 4e-4)  # the same, where dates are held: they may leave no more
_MOST_SUN_MARGIN_AU = 0.003  # that one refusal by the verifier adds
_HELD_PENALTY = 300.0  # of a defect there: at the edge of reach, a little of one is worth much mass


def optimise_tour(
    problem: Problem, guess: FirstGuess, objective: str, method: str, most_days: float | None = None
) -> Tour:
    """With the dates free but for their windows. The note of a failure says why.

    `most_days` is a flight shorter than the longest. Searches give the launch windows of their own, so a
    verified tour has all its windows but that one.
    """
    return refine_and_verify(
        coarse_optimum(problem, guess, objective, most_days), guess.itinerary, objective, method
    )


def coarse_optimum(
    problem: Problem, guess: FirstGuess, objective: str, most_days: float | None = None
) -> Optimum:
    plan = _lent(first_plan(model_of(problem), guess, most_days), _FIRST_LOAN)
    optimum = optimise_plan(plan, "mass", whole_tour.ROUGH)
    return optimise_within_mass(optimum, objective, whole_tour.THOROUGH)


def _held_phases(plan: Plan) -> Flags:
    """Those up to the last date that is held; and all that follow a part that is flown, which cannot move."""
    if plan.flown:
        return np.ones(len(plan.route) - 1, bool)
    return np.logical_or.accumulate([window is not None for window in plan.windows[:0:-1]])[::-1]


def _lent(plan: Plan, share: float) -> Plan:
    """Dates that a fine mesh can only just keep are out of a coarse one's reach, so it is lent thrust."""
    return replace(plan, thrust_margins=np.where(_held_phases(plan), -share, THRUST_MARGIN))


def refine_and_verify(optimum: Optimum, itinerary: Itinerary, objective: str, method: str) -> Tour:
    """From an optimum on a coarse mesh. `itinerary` is that of its first guess."""
    problem = optimum.plan.model.problem
    for segments, gain, loan in _MESHES:
        gain = max(gain, _HELD_GAIN) if _held_phases(optimum.plan).any() else gain
        if optimum.open_phase is None and not _shortfall(optimum, gain):
            finer = replace(optimum, plan=_lent(remeshed(optimum.plan, segments, False), loan))
            optimum = optimise_within_mass(finer, objective, whole_tour.FINE)
    if optimum.open_phase is not None:
        return _left_open(problem, optimum, itinerary, method)
    if note := _shortfall(optimum, _HELD_GAIN if _held_phases(optimum.plan).any() else _MESH_GAIN):
        return Tour(optimum.plan.itinerary, problem.score(itinerary), method, note=note)
    return holding_dates_of(_finished(problem, optimum.plan, objective, method), with_free_launch(itinerary))


def _shortfall(optimum: Optimum, gain: float) -> str:
    """The limit that the tour misses by more than the share that a finer mesh could `gain`, if any."""
    misses = optimum.plan.own_limits.faults(optimum, "{:.1f}", gain)
    return f"The nearest miss {' and '.join(misses)}." if misses else ""


def _finished(problem: Problem, plan: Plan, objective: str, method: str) -> Tour:
    """Fly the plan day by day. If the verifier refuses it, optimise on, with more thrust to spare in any
    phase whose last corrections fell short, and with the mass that the corrections took.
    """
    from engine.verify import verified_tour  # here, so that the engine process is spared pykep

    held = _held_phases(plan)
    plan = remeshed(plan, _HELD_SEGMENTS if held.any() else _DAILY_SEGMENTS, True)
    effort = replace(whole_tour.EXACT, penalty=_HELD_PENALTY) if held.any() else whole_tour.EXACT
    if held.any():  # paying back the loan takes longer steps than the last corrections do
        plan = replace(plan, thrust_margins=_HELD_MARGINS[0])
        plan = (optimum := optimise_plan(plan, objective, whole_tour.FINE)).plan
        if plan.flown and not optimum.open_phase and (note := _shortfall(optimum, _FLOWN_GAIN)):
            return Tour(plan.itinerary, problem.score(plan.itinerary), method, note=note)
    margins, tight = np.zeros(len(held)), np.ones(len(held), bool)
    for margin, held_margin in zip(_THRUST_MARGINS, _HELD_MARGINS, strict=False):
        margins[tight] = np.where(held, held_margin, margin)[tight]
        optimum = optimise_plan(replace(plan, thrust_margins=margins), objective, effort)
        trajectory, tight = daily_trajectory(plan := optimum.plan)
        trajectory = plan.flown.continued(trajectory) if plan.flown else trajectory
        tour = verified_tour(problem, trajectory, method)
        if tour.state is State.VERIFIED:
            return tour
        lost = plan.masses[-1] + plan.drops[-1] - trajectory.phases[-1][-1, MASS] / plan.launch_kg
        plan = replace(plan, mass_margin=max(plan.mass_margin, min(1.5 * lost, _MOST_MASS_MARGIN)))
        distances = np.linalg.norm(np.vstack(trajectory.phases)[:, POSITION], axis=1)
        beyond = problem.geometry.sun_excess_au(distances / problem.scenario.constants.au_km).max()
        plan = replace(plan, sun_margin_au=plan.sun_margin_au + min(1.5 * beyond, _MOST_SUN_MARGIN_AU))
    if held.any() and optimum.open_phase:
        return _left_open(problem, optimum, plan.itinerary, method)
    return replace(tour, itinerary=plan.itinerary, score=problem.score(plan.itinerary))


def _left_open(problem: Problem, optimum: Optimum, itinerary: Itinerary, method: str) -> Tour:
    phase = optimum.open_phase or 1
    (_, origin), (kind, target) = optimum.plan.route[phase - 1 : phase + 1]
    label, held = problem.catalogue.label, any(optimum.plan.windows[max(1, phase - 1) : phase + 1])
    way_out = "free or widen its held dates" if held else "give it more time"
    fault = "closed with this thrust"
    if optimum.obstacle:
        fault, way_out = f"kept to {problem.geometry.phrase(optimum.obstacle)}", "ease that limit"
    phase += len(flown.phases) - 1 if (flown := optimum.plan.flown) else 0
    advice = "" if flown else f"; {way_out}, or choose other dates or another asteroid"
    note = (
        f"Phase {phase}, from {label(origin)} to the {kind.words.noun} at {label(target)}, could not be "
        f"{fault} near these dates{advice}.{_pressed_text(optimum)}"
    )
    return Tour(itinerary, problem.score(itinerary), method, note=note, open_phase=phase)


def _pressed_text(optimum: Optimum) -> str:
    """The limits that a plan which stays open has used up."""
    plan, names = optimum.plan, []
    if optimum.flight_days > plan.limits.most_days - 1:
        names.append("the longest flight (duration_days)")
    speed_km_s = float(np.linalg.norm(plan.free_velocities[-1])) / plan.model.km_s
    if speed_km_s > 0.999 * plan.rules[-1].most_km_s > 0:
        names.append(f"the speed of the {plan.route[-1][0].words.noun} (speed_km_s)")
    for event in lowest_passes(plan.model, plan.route, plan.velocities):
        if optimum.open_phase in (event, event + 1):
            problem, body = plan.model.problem, plan.route[event][1]
            height = f"{problem.assists.least_altitude_km(body):,.0f} km above {problem.bodies.phrase(body)}"
            names.append(f"the turn: more would need a pass lower than {height} (least_altitude_km)")
    return f" The nearest miss is at the limit of {' and '.join(names)}." if names else ""
