"""The verifier's walk through a trajectory, and its rules for the tour as a whole.

It shares no dynamics with the optimisers, and states the rules itself, without their owners in `problem`. It
takes the rows as a solution file holds them, flies each phase from its first row on the thrust columns alone
with an integrator of its own, and checks the event that the phase claims to end with. Without claims, that
is whatever the rules allow at the nearest asteroid.
"""

import numpy as np

from engine.arrays import Floats
from engine.errors import UserError
from engine.formats.solution import WIDTH, as_written
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH
from engine.problem.problem import Problem
from engine.problem.tour import (
    MASS,
    MJD,
    VELOCITY,
    Tour,
    Trajectory,
    Verdict,
    Violation,
)
from engine.verify.claims import read_claim
from engine.verify.event_rules import EventRules
from engine.verify.flight import STATE, engine_limits
from engine.verify.path_rules import PathRules
from engine.verify.violations import JOIN_TOLERANCE, LARGEST_NUMBER, Violations


def verified_tour(problem: Problem, trajectory: Trajectory, method: str) -> Tour:
    """Judge a trajectory. The tour's state is VERIFIED only if no rule is broken."""
    if not any(rows.size for rows in trajectory.phases) or not all(
        rows.shape[1:] == (WIDTH,) and (np.abs(rows) < LARGEST_NUMBER).all() for rows in trajectory.phases
    ):
        raise UserError(
            f"a trajectory must have rows of {WIDTH} finite numbers, each below {LARGEST_NUMBER:g}"
        )
    trajectory = as_written(trajectory)
    verdict = _Judge(problem).verdict(trajectory)
    note = "" if verdict.valid else verdict.violations[0].message
    return Tour(verdict.itinerary, verdict.score, method, trajectory, verdict, note)


class _Judge:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.scenario, self.found = problem, problem.scenario, Violations()
        self.at_events = EventRules(problem, self.found)
        self.on_path = PathRules(self.scenario, self.at_events.sky, self.found)

    def verdict(self, trajectory: Trajectory) -> Verdict:
        found, met, start = self.found, self.at_events, trajectory.phases[0][0, STATE]
        met.check_launch(trajectory.phases[0][0, MJD], start)
        claims = self.check_count(trajectory)
        for found.phase, rows in enumerate(trajectory.phases, 1):
            if met.events[-1].kind is Kind.ASSIST:
                met.check_turn(start[3:6], rows[0, VELOCITY])
                start[3:6] = rows[0, VELOCITY]
            found.check_gaps(
                "join", rows[:1, STATE] - start, JOIN_TOLERANCE, "the last event's, after its drop"
            )
            returning = self.scenario.earth_return.enabled and found.phase == len(trajectory.phases)
            event = self.check_phase(rows, claims[found.phase - 1] if claims else None, returning)
            start = np.append(rows[-1, STATE][:6], event.mass_kg or 0.0)

        met.check_ending()
        found.phase, itinerary, mission = 0, Itinerary(tuple(met.events)), self.scenario.mission
        found.at_most("duration", "the flight time", itinerary.flight_days, mission.duration_days, "d")
        self.check_mass(trajectory.phases[0][0, MASS] - met.dropped_kg, start[6])
        return Verdict(itinerary, tuple(met.encounters), round(met.score, 9), tuple(found.violations))

    def check_phase(self, rows: Floats, claim: str | None, returning: bool) -> Event:
        """Returns the event that it ends with."""
        met, path, before, end = self.at_events, self.on_path, self.at_events.events[-1], rows[-1, STATE]
        claimed, fault = (None, "") if claim is None else read_claim(self.problem, claim, returning)
        kind, body = (Kind.RETURN, EARTH) if returning else claimed or met.likeliest_event(rows[-1, MJD], end)
        limit_n, exhaust_km_s = engine_limits(rows, met.events[0].mjd, self.scenario)
        path.check_thrust(rows, limit_n)
        path.check_coasts(rows, before.kind, kind)
        path.check_sun(rows)
        if path.check_mesh(rows[:, MJD]):
            leaves = path.check_stay(rows, before, met.name(before.body))
            end = path.check_flight(rows[leaves:], exhaust_km_s[leaves:])
        if returning:
            event = met.check_return(rows[-1], end)
        elif kind is Kind.ASSIST:
            event = met.check_assist(rows[-1], end, body)
        else:
            event = met.check_encounter(rows[-1], end, claimed)
        if fault:
            self.found.report("claim", 1, "line", f'its line says "# ENDS: {claim}", but {fault}')
        return event

    def check_mass(self, kept_kg: float, final_kg: float) -> None:
        """`kept_kg` is the launch mass, less all the drops."""
        craft, spent_kg = self.scenario.spacecraft, kept_kg - final_kg
        margin_kg = craft.propellant_margin * spent_kg
        subject = "the mass after the last drop"
        if margin_kg:
            subject += f", which must keep {margin_kg:.6g} kg of propellant as a margin,"
        self.found.at_least("final mass", subject, final_kg, craft.final_mass_kg + margin_kg, "kg")
        if craft.tank_kg:
            subject = (
                "the propellant in the tank, with its margin," if margin_kg else "the propellant in the tank"
            )
            self.found.at_most("tank", subject, spent_kg + margin_kg, craft.tank_kg, "kg")

    def check_count(self, trajectory: Trajectory) -> tuple[str, ...]:
        """The claims, if there is one for each phase."""
        claims, phases = len(trajectory.claims), len(trajectory.phases)
        if claims in (0, phases):
            return trajectory.claims
        text = f'the count of "# ENDS:" lines is {claims}, and of phases {phases}; give one for each, or none'
        self.found.violations.append(
            Violation(0, "claim", abs(claims - phases), "line", f"Whole tour: {text}.")
        )
        return ()
