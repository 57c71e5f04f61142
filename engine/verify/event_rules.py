"""The verifier's rules for each kind of event."""

import contextlib
import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from engine.arrays import Floats
from engine.errors import UserError
from engine.problem.itinerary import Event
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH, PLANETS
from engine.problem.problem import Problem
from engine.problem.tour import (
    MASS,
    MJD,
    Encounter,
)
from engine.verify import turn
from engine.verify.sky import JudgedSky, Lost
from engine.verify.turn import angle_deg
from engine.verify.violations import JOIN_TOLERANCE, LARGEST_NUMBER, STEP_TOLERANCE_DAYS, Violations

ANGLE_TOLERANCE_DEG = 1e-3
AIMLESS_KM_S = 1e-3  # a smaller v∞ has no declination to speak of
OBLIQUITY = math.radians(84381.448 / 3600)


class EventRules:
    """Checks the events of one tour in turn, and keeps them."""

    def __init__(self, problem: Problem, found: Violations) -> None:
        self.problem, self.scenario, self.found = problem, problem.scenario, found
        self.start, self.sky = _start(problem), JudgedSky(problem.scenario, problem.catalogue)
        self.events: list[Event] = []
        self.encounters: list[Encounter] = []
        self.score = self.dropped_kg = 0.0

    def check_launch(self, mjd: float, state: Floats) -> None:
        scenario, mission = self.scenario, self.scenario.mission
        encounter = self.encounter(self.start, mjd, state)
        self.events.append(Event(Kind.LAUNCH, self.start, float(mjd), float(state[6])))
        self.encounters.append(encounter)
        self.found.at_least("launch window", "the launch MJD", mjd, mission.earliest_launch_mjd, "d")
        self.found.at_most("launch window", "the launch MJD", mjd, mission.latest_launch_mjd, "d")
        origin = "the Earth" if self.start == EARTH else self.problem.catalogue.label(self.start)
        subject = f"the distance from {origin} at launch"
        self.found.at_most(
            "launch distance", subject, encounter.miss_km, scenario.rendezvous.distance_km, "km"
        )
        launcher, most_km_s = scenario.launcher, mission.excess_speed_km_s
        if launcher and launcher.most_c3_km2_s2 is not None:
            most_km_s = min(most_km_s, math.sqrt(launcher.most_c3_km2_s2))
        speed_km_s = max(most_km_s, JOIN_TOLERANCE[1])  # no file can hold a v∞ of exactly 0
        self.found.at_most("launch speed", "the launch v∞", encounter.speed_km_s, speed_km_s, "km/s")
        self.check_declination(mjd, state)
        mass_kg = scenario.spacecraft.launch_mass_kg
        if launcher:
            lifted_kg = float(polyval(encounter.speed_km_s**2, launcher.mass_kg))
            mass_kg = min(mass_kg, (1 - launcher.margin) * lifted_kg - launcher.adapter_kg)
            if state[6] > mass_kg + JOIN_TOLERANCE[2]:
                subject = f"the launch mass, at a C3 of {encounter.speed_km_s**2:.4f} km²/s²,"
                self.found.at_most("launch mass", subject, state[6], mass_kg, "kg")
        elif (gap := abs(state[6] - mass_kg)) > JOIN_TOLERANCE[2]:
            text = f"the launch mass is {state[6]:.10g} kg, {gap:.4g} kg from the {mass_kg:g} kg required"
            self.found.report("launch mass", gap, "kg", text)

    def check_declination(self, mjd: float, state: Floats) -> None:
        most_deg, excess = self.scenario.mission.most_declination_deg, state[3:6]
        with contextlib.suppress(Lost):
            excess = excess - self.sky.state(self.start, mjd)[3:]
        size = abs(90 - angle_deg(excess, np.array([0, math.sin(OBLIQUITY), math.cos(OBLIQUITY)])))
        if np.linalg.norm(excess) > AIMLESS_KM_S and size > most_deg + ANGLE_TOLERANCE_DEG:
            self.found.at_most("declination", "the launch declination, north or south,", size, most_deg, "°")

    def check_encounter(self, row: Floats, state: Floats, claimed: tuple[Kind, int] | None) -> Event:
        scenario = self.scenario
        kind, body = claimed or self.likeliest_event(row[MJD], state)
        before, encounter = len(self.found.violations), self.encounter(body, row[MJD], state)
        earlier = [event.kind for event in self.events if event.body == body]
        rule = scenario.flyby if kind is Kind.FLYBY else scenario.rendezvous
        name = self.name(body)
        if encounter.miss_km > rule.distance_km and claimed and self.sky.real:
            self.found.at_most(
                "distance", f"the distance to asteroid {name}", encounter.miss_km, rule.distance_km, "km"
            )
        elif encounter.miss_km > rule.distance_km:
            nearest = self.likeliest_event(row[MJD], state)[1]
            subject = f"the distance to the nearest asteroid, {name},"
            if nearest != body:
                subject = f"it claims asteroid {name}, but ends nearest to {self.name(nearest)}; the miss"
            self.found.at_most("distance", subject, encounter.miss_km, rule.distance_km, "km")
        elif body == self.start:
            self.found.report(
                "repeat", 1, "visit", f"the tour starts at asteroid {name}, and may not visit it"
            )
        elif kind in earlier or (earlier and scenario.has_lone_flybys):
            allowed = "one rendezvous and one fly-by" if scenario.flyby.enabled else "one rendezvous"
            allowed = "one rendezvous or one fly-by" if scenario.has_lone_flybys else allowed
            text = f"this is visit {len(earlier) + 1} to asteroid {name}; the rules allow {allowed}"
            self.found.report("repeat", max(earlier.count(kind), 1), "visit", text)
        elif kind is Kind.FLYBY and scenario.flyby.needs_rendezvous and Kind.RENDEZVOUS not in earlier:
            text = f"this visit is a fly-by of {name}, before any rendezvous with it"
            self.found.report("order", 1, "visit", text)
        elif kind is Kind.FLYBY:
            self.check_passing(body, row[MJD], state, encounter.speed_km_s)
        else:
            self.check_meeting(body, encounter.speed_km_s)

        event = Event(kind, body, float(row[MJD]), float(row[MASS] - rule.drop_kg))
        self.dropped_kg += rule.drop_kg
        self.events.append(event)
        self.encounters.append(encounter)
        if len(self.found.violations) == before:
            self.score += rule.points * _bonuses(self.problem).get(body, 1.0) * _value(self.problem, body)
        self.check_elongation(row[MJD], state, name)
        return event

    def check_passing(self, body: int, mjd: float, state: Floats, speed_km_s: float) -> None:
        rule, name = self.scenario.flyby, self.name(body)
        subject = f"the speed of the fly-by of {name}"
        self.found.at_least("fly-by speed", subject, speed_km_s, rule.speed_km_s, "km/s")
        self.found.at_most("fly-by speed", subject, speed_km_s, rule.most_speed_km_s or math.inf, "km/s")
        there = self.sky.state(body, mjd)
        if (
            angle := angle_deg(-there[:3], there[3:] - state[3:6])
        ) > rule.most_phase_deg + ANGLE_TOLERANCE_DEG:
            subject = f"the phase angle on the approach to {name}"
            self.found.at_most("phase angle", subject, angle, rule.most_phase_deg, "°")

    def check_meeting(self, body: int, speed_km_s: float) -> None:
        rule, subject = self.scenario.rendezvous, f"the speed at the rendezvous with {self.name(body)}"
        self.found.at_most("rendezvous speed", subject, speed_km_s, rule.speed_km_s, "km/s")
        count = 1 + sum(event.kind is Kind.RENDEZVOUS for event in self.events)
        if rule.most is not None and count > rule.most:
            text = f"this is rendezvous {count}, and the scenario allows {rule.most} (most in [rendezvous])"
            self.found.report("rendezvous count", count - rule.most, "visit", text)

    def check_ending(self) -> None:
        if self.events[-1].kind is Kind.ASSIST:
            text = "the tour ends with this assist, which is never the last event"
            self.found.report("order", 1, "assist", text)
        visits = [event.kind for event in self.events if event.kind in (Kind.RENDEZVOUS, Kind.FLYBY)]
        if self.scenario.rendezvous.last and visits[-1:] != [Kind.RENDEZVOUS]:
            text = "the last asteroid is not met in a rendezvous, as the scenario asks (last in [rendezvous])"
            self.found.report("order", 1, "visit", text)

    def check_assist(self, row: Floats, state: Floats, body: int) -> Event:
        """On the way in. The next phase has the turn."""
        rule, planet, met = self.scenario.assists, PLANETS[body], self.encounter(body, row[MJD], state)
        if planet.name not in rule.planets:
            allowed = f"only at {', '.join(rule.planets)}" if rule.planets else "none"
            text = f"this is an assist at {planet.phrase}, and the scenario allows {allowed}"
            self.found.report("assist planet", 1, "assist", f"{text} (planets in [assists])")
        elif (count := 1 + sum(event.kind is Kind.ASSIST for event in self.events)) > rule.most:
            text = f"this is assist {count}, and the scenario allows {rule.most} (most in [assists])"
            self.found.report("assist count", count - rule.most, "assist", text)
        self.found.at_most(
            "assist distance", f"the miss of {planet.phrase}", met.miss_km, rule.distance_km, "km"
        )
        self.found.at_least(
            "assist speed", f"the v∞ at {planet.phrase}", met.speed_km_s, turn.LEAST_KM_S, "km/s"
        )
        days = min((row[MJD] - event.mjd for event in self.events if event.body == body), default=math.inf)
        if days < turn.SAME_PLANET_DAYS - STEP_TOLERANCE_DAYS:
            subject = f"the time since the last event at {planet.phrase}"
            self.found.at_least("assist interval", subject, days, turn.SAME_PLANET_DAYS, "d")
        self.events.append(Event(Kind.ASSIST, body, float(row[MJD]), float(row[MASS])))
        self.encounters.append(met)
        return self.events[-1]

    def check_turn(self, before: Floats, after: Floats) -> None:
        """Between those heliocentric velocities, at the assist that this phase starts with."""
        event = self.events[-1]
        try:
            planet, moving = PLANETS[event.body], self.sky.state(event.body, event.mjd)[3:]
        except Lost:  # the encounter has said so
            return
        speed, onward = (float(np.linalg.norm(each - moving)) for each in (before, after))
        if (change := abs(onward - speed)) > turn.SPEED_TOLERANCE_KM_S:
            text = f"the v∞ at {planet.phrase} changes from {speed:.5f} to {onward:.5f} km/s"
            self.found.report("assist turn", change, "km/s", f"{text}; an assist can only turn it")
        angle = angle_deg(before - moving, after - moving)
        least_km = max(self.scenario.assists.least_altitude_km, turn.FLOORS_KM.get(planet.name, 0.0))
        if (km := turn.altitude_km(event.body, speed, angle)) < least_km - turn.ALTITUDE_TOLERANCE_KM:
            subject = f"the altitude at {planet.phrase} that turns a v∞ of {speed:.3f} km/s by {angle:.2f}°"
            self.found.at_least("assist altitude", subject, round(km, 1), least_km, "km")

    def check_return(self, row: Floats, state: Floats) -> Event:
        rule = self.scenario.earth_return
        met = self.encounter(EARTH, row[MJD], state)
        subject = "the distance from the Earth, to which the last phase must return,"
        self.found.at_most("return distance", subject, met.miss_km, rule.distance_km, "km")
        if met.miss_km <= rule.distance_km:
            self.found.at_most(
                "return speed", "the speed of the return", met.speed_km_s, rule.speed_km_s, "km/s"
            )
        self.events.append(Event(Kind.RETURN, EARTH, float(row[MJD]), float(row[MASS])))
        self.encounters.append(met)
        return self.events[-1]

    def check_elongation(self, mjd: float, state: Floats, name: str) -> None:
        if least_deg := self.scenario.mission.least_elongation_deg:
            earth = self.sky.state(EARTH, mjd)[:3]
            if (angle := angle_deg(-earth, state[:3] - earth)) < least_deg - ANGLE_TOLERANCE_DEG:
                self.found.at_least(
                    "elongation", f"the Sun-Earth-spacecraft angle at {name}", angle, least_deg, "°"
                )

    def encounter(self, body: int, mjd: float, state: Floats) -> Encounter:
        try:
            there = self.sky.state(body, mjd)
        except Lost as lost:
            self.found.report("sky", 1, "body", f"{self.problem.catalogue.label(body)} {lost}")
            return Encounter(LARGEST_NUMBER, LARGEST_NUMBER)
        return Encounter(math.dist(there[:3], state[:3]), math.dist(there[3:], state[3:6]))

    def likeliest_event(self, mjd: float, state: Floats) -> tuple[Kind, int]:
        """At the nearest asteroid: the rendezvous, or if that is past, the fly-by."""
        body = self.sky.nearest(mjd, state[:3])
        met = any(event.body == body for event in self.events)
        return Kind.FLYBY if met and self.scenario.flyby.enabled else Kind.RENDEZVOUS, body

    def name(self, body: int) -> str:
        name = self.problem.catalogue.name(body)
        return f"{body} ({name})" if name else str(body)


@lru_cache(maxsize=1)
def _bonuses(problem: Problem) -> dict[int, float]:
    matches = problem.catalogue.matches
    return {body: bonus.factor for bonus in problem.scenario.bonuses for body in matches(bonus.asteroid)}


def _value(problem: Problem, body: int) -> float:
    if not (column := problem.scenario.score.values):
        return 1.0
    value = float(problem.catalogue.numbers_in(column)[problem.catalogue.row(body)])
    return value if value > 0 else 0.0


def _start(problem: Problem) -> int:
    try:
        return problem.catalogue.pick(problem.scenario.mission.start)
    except UserError as error:
        raise UserError(f"Start (start) in [mission]: {error}") from error
