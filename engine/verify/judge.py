"""The verifier's rules.

It shares no dynamics with the optimisers, and states the rules itself, without their owners in `problem`. It
takes the rows as a solution file holds them, flies each phase from its first row on the thrust columns alone
with pykep's Taylor integrator, and checks the event that the phase claims to end with. Without claims, that
is whatever the rules allow at the nearest asteroid.
"""

import contextlib
import itertools
import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from engine.arrays import Floats
from engine.errors import UserError
from engine.formats.solution import WIDTH, as_written
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH, PLANET_IDS, PLANETS
from engine.problem.problem import Problem
from engine.problem.tour import (
    MASS,
    MJD,
    POSITION,
    THRUST,
    VELOCITY,
    Encounter,
    Tour,
    Trajectory,
    Verdict,
    Violation,
)
from engine.verify import turn
from engine.verify.flight import STATE, engine_limits, flown_states
from engine.verify.sky import JudgedSky, Lost
from engine.verify.turn import angle_deg

QUANTITIES = (("position", "km"), ("velocity", "km/s"), ("mass", "kg"))
ROW_TOLERANCE = (10.0, 1e-5, 1e-3)  # between a row and the flown state
JOIN_TOLERANCE = (1e-2, 1e-8, 1e-6)  # between a phase's first row and the end of the phase before
STEP_TOLERANCE_DAYS = 1e-6
THRUST_TOLERANCE = 1e-9  # of the limit, or of 1 N if that is less
IDLE_TOLERANCE_N = 1e-9
ANGLE_TOLERANCE_DEG, SUN_TOLERANCE_AU = 1e-3, 1e-6
AIMLESS_KM_S = 1e-3  # a smaller v∞ has no declination to speak of
OBLIQUITY = math.radians(84381.448 / 3600)
LARGEST_NUMBER = 1e15  # beyond this a row is nonsense, and its squares may overflow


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
    """Walks through one trajectory, and gathers what it finds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.scenario = problem.scenario
        self.start, self.sky = _start(problem), JudgedSky(problem.scenario, problem.catalogue)
        self.phase = 1
        self.events: list[Event] = []
        self.score = self.dropped_kg = 0.0
        self.encounters: list[Encounter] = []
        self.violations: list[Violation] = []

    def verdict(self, trajectory: Trajectory) -> Verdict:
        start = trajectory.phases[0][0, STATE]
        self.check_launch(trajectory.phases[0][0, MJD], start)
        claims = self.check_count(trajectory)
        for self.phase, rows in enumerate(trajectory.phases, 1):
            if self.events[-1].kind is Kind.ASSIST:
                self.check_turn(start[3:6], rows[0, VELOCITY])
                start[3:6] = rows[0, VELOCITY]
            self.check_gaps(
                "join", rows[:1, STATE] - start, JOIN_TOLERANCE, "the last event's, after its drop"
            )
            returning = self.scenario.earth_return.enabled and self.phase == len(trajectory.phases)
            claimed, fault = self.read_claim(claims[self.phase - 1], returning) if claims else (None, "")
            assisting = claimed[1] if claimed and claimed[0] is Kind.ASSIST else None
            limit_n, exhaust_km_s = engine_limits(rows, self.events[0].mjd, self.scenario)
            self.check_thrust(rows, limit_n)
            self.check_coasts(rows, returning, assisting is not None)
            self.check_sun(rows)
            end = rows[-1, STATE]
            if self.check_mesh(rows[:, MJD]):
                leaves = self.check_stay(rows)
                end = self.check_flight(rows[leaves:], exhaust_km_s[leaves:])
            if returning:
                event = self.check_return(rows[-1], end)
            elif assisting is not None:
                event = self.check_assist(rows[-1], end, assisting)
            else:
                event = self.check_encounter(rows[-1], end, claimed)
            if fault:
                self.report(
                    "claim", 1, "line", f'its line says "# ENDS: {claims[self.phase - 1]}", but {fault}'
                )
            start = np.append(rows[-1, STATE][:6], event.mass_kg or 0.0)

        if self.events[-1].kind is Kind.ASSIST:
            self.report("order", 1, "assist", "the tour ends with this assist, which is never the last event")
        self.phase = 0
        itinerary = Itinerary(tuple(self.events))
        mission = self.scenario.mission
        self.at_most("duration", "the flight time", itinerary.flight_days, mission.duration_days, "d")
        self.check_mass(trajectory.phases[0][0, MASS] - self.dropped_kg, start[6])
        return Verdict(itinerary, tuple(self.encounters), round(self.score, 9), tuple(self.violations))

    def check_mass(self, kept_kg: float, final_kg: float) -> None:
        """`kept_kg` is the launch mass, less all the drops."""
        craft, spent_kg = self.scenario.spacecraft, kept_kg - final_kg
        margin_kg = craft.propellant_margin * spent_kg
        subject = "the mass after the last drop"
        if margin_kg:
            subject += f", which must keep {margin_kg:.6g} kg of propellant as a margin,"
        self.at_least("final mass", subject, final_kg, craft.final_mass_kg + margin_kg, "kg")
        if craft.tank_kg:
            subject = (
                "the propellant in the tank, with its margin," if margin_kg else "the propellant in the tank"
            )
            self.at_most("tank", subject, spent_kg + margin_kg, craft.tank_kg, "kg")

    def check_sun(self, rows: Floats) -> None:
        mission, au = self.scenario.mission, np.linalg.norm(rows[:, POSITION], axis=1)
        au /= self.scenario.constants.au_km
        if au.min() < mission.least_sun_au - SUN_TOLERANCE_AU:
            subject = f"the distance from the Sun on MJD {rows[au.argmin(), MJD]:.3f}"
            self.at_least("sun distance", subject, au.min(), mission.least_sun_au, "AU")
        if mission.most_sun_au and au.max() > mission.most_sun_au + SUN_TOLERANCE_AU:
            subject = f"the distance from the Sun on MJD {rows[au.argmax(), MJD]:.3f}"
            self.at_most("sun distance", subject, au.max(), mission.most_sun_au, "AU")

    def check_declination(self, mjd: float, state: Floats) -> None:
        most_deg, excess = self.scenario.mission.most_declination_deg, state[3:6]
        with contextlib.suppress(Lost):
            excess = excess - self.sky.state(self.start, mjd)[3:]
        size = abs(90 - angle_deg(excess, np.array([0, math.sin(OBLIQUITY), math.cos(OBLIQUITY)])))
        if np.linalg.norm(excess) > AIMLESS_KM_S and size > most_deg + ANGLE_TOLERANCE_DEG:
            self.at_most("declination", "the launch declination, north or south,", size, most_deg, "°")

    def check_count(self, trajectory: Trajectory) -> tuple[str, ...]:
        """The claims, if there is one for each phase."""
        claims, phases = len(trajectory.claims), len(trajectory.phases)
        if claims in (0, phases):
            return trajectory.claims
        text = f'the count of "# ENDS:" lines is {claims}, and of phases {phases}; give one for each, or none'
        self.violations.append(Violation(0, "claim", abs(claims - phases), "line", f"Whole tour: {text}."))
        return ()

    def read_claim(self, claim: str, returning: bool) -> tuple[tuple[Kind, int] | None, str]:
        """The encounter or the assist that the phase claims, if any; or why the rules allow none such."""
        word, _, name = claim.casefold().replace("fly-by", "flyby").partition(" ")
        body = int(name) if name.isdecimal() and len(name) < 19 else None
        if returning:
            if (word, body) == (Kind.RETURN, EARTH):
                return None, ""
            fault = f'the last phase must be the return, "return {EARTH}"'
        elif word == Kind.RETURN:
            fault = (
                "only the last phase may return"
                if self.scenario.earth_return.enabled
                else "the scenario has no return"
            )
        elif word == Kind.ASSIST:
            if (planet := PLANET_IDS.get(name.title())) is None:
                fault = f"an assist is at one of {', '.join(PLANET_IDS)}"
            elif planet != EARTH and not self.sky.real:
                fault = f'the Kepler sky has no {name.title()}; that needs model = "real" in [sky]'
            else:
                return (Kind.ASSIST, planet), ""
        elif word not in (Kind.RENDEZVOUS, Kind.FLYBY) or body is None:
            fault = (
                "a phase must end with rendezvous or flyby and an asteroid's id, with assist and a planet's "
                "name, or with the return"
            )
        elif word == Kind.FLYBY and not self.scenario.flyby.enabled:
            fault = "the scenario is for rendezvous only"
        elif body not in self.problem.catalogue:
            fault = f"the catalogue has no asteroid {body}"
        else:
            return (Kind(word), body), ""
        return None, fault

    def check_launch(self, mjd: float, state: Floats) -> None:
        scenario, mission = self.scenario, self.scenario.mission
        encounter = self.encounter(self.start, mjd, state)
        self.events.append(Event(Kind.LAUNCH, self.start, float(mjd), float(state[6])))
        self.encounters.append(encounter)
        self.at_least("launch window", "the launch MJD", mjd, mission.earliest_launch_mjd, "d")
        self.at_most("launch window", "the launch MJD", mjd, mission.latest_launch_mjd, "d")
        origin = "the Earth" if self.start == EARTH else self.problem.catalogue.label(self.start)
        subject = f"the distance from {origin} at launch"
        self.at_most("launch distance", subject, encounter.miss_km, scenario.rendezvous.distance_km, "km")
        launcher, most_km_s = scenario.launcher, mission.excess_speed_km_s
        if launcher and launcher.most_c3_km2_s2 is not None:
            most_km_s = min(most_km_s, math.sqrt(launcher.most_c3_km2_s2))
        speed_km_s = max(most_km_s, JOIN_TOLERANCE[1])  # no file can hold a v∞ of exactly 0
        self.at_most("launch speed", "the launch v∞", encounter.speed_km_s, speed_km_s, "km/s")
        self.check_declination(mjd, state)
        mass_kg = scenario.spacecraft.launch_mass_kg
        if launcher:
            lifted_kg = float(polyval(encounter.speed_km_s**2, launcher.mass_kg))
            mass_kg = min(mass_kg, (1 - launcher.margin) * lifted_kg - launcher.adapter_kg)
            if state[6] > mass_kg + JOIN_TOLERANCE[2]:
                subject = f"the launch mass, at a C3 of {encounter.speed_km_s**2:.4f} km²/s²,"
                self.at_most("launch mass", subject, state[6], mass_kg, "kg")
        elif (gap := abs(state[6] - mass_kg)) > JOIN_TOLERANCE[2]:
            text = f"the launch mass is {state[6]:.10g} kg, {gap:.4g} kg from the {mass_kg:g} kg required"
            self.report("launch mass", gap, "kg", text)

    def check_thrust(self, rows: Floats, limit_n: Floats) -> None:
        thrust_n = np.linalg.norm(rows[:, THRUST], axis=1)
        limit_n = np.append(limit_n[:-1], limit_n.max())  # the last row's thrust is not flown
        worst = int((thrust_n - limit_n).argmax())
        if thrust_n[worst] - limit_n[worst] > THRUST_TOLERANCE * min(limit_n.max(), 1.0):
            when = f" on MJD {rows[worst, MJD]:.3f}" if self.scenario.thruster else ""
            self.at_most("thrust", f"the thrust{when}", thrust_n[worst], limit_n[worst], "N")

    def check_coasts(self, rows: Floats, returning: bool, assisting: bool) -> None:
        """A row that overlaps a stay or a forced coast has no thrust."""
        scenario, dates = self.scenario, rows[:, MJD]
        burning = np.linalg.norm(rows[:-1, THRUST], axis=1) > IDLE_TOLERANCE_N
        starts, ends = dates[:-1][burning], dates[1:][burning]
        first, last = starts.min(initial=dates[-1]) - dates[0], dates[-1] - ends.max(initial=dates[0])
        before = self.events[-1].kind
        coasts = [
            (
                "launch coast",
                "coast after launch",
                first,
                scenario.mission.coast_days * (before is Kind.LAUNCH),
            ),
            (
                "stay",
                "stay",
                first,
                scenario.rendezvous.stay_days * (before is Kind.RENDEZVOUS and not self.sky.real),
            ),
            ("return coast", "coast before the return", last, scenario.earth_return.coast_days * returning),
            ("assist coast", "coast before the assist", last, scenario.assists.coast_before_days * assisting),
            (
                "assist coast",
                "coast after the assist",
                first,
                scenario.assists.coast_after_days * (before is Kind.ASSIST),
            ),
        ]
        for rule, name, days, least_days in coasts:
            if least_days and days < least_days - STEP_TOLERANCE_DAYS:
                self.at_least(rule, f"the {name}, with no thrust,", days, least_days, "d")

    def check_stay(self, rows: Floats) -> int:
        """The row from which the phase is flown. Under the real sky, that is the last of those that move with
        the asteroid just met, and spend nothing.
        """
        met, rule, last = self.events[-1], self.scenario.rendezvous, 0
        if not (self.sky.real and met.kind is Kind.RENDEZVOUS):
            return 0
        with contextlib.suppress(Lost):
            for row, following in itertools.pairwise(rows):
                gap = self.sky.state(met.body, following[MJD]) - following[STATE][:6]
                if (
                    np.linalg.norm(row[THRUST]) > IDLE_TOLERANCE_N
                    or abs(following[MASS] - rows[0, MASS]) > JOIN_TOLERANCE[2]
                    or np.linalg.norm(gap[:3]) > rule.distance_km
                    or np.linalg.norm(gap[3:]) > rule.speed_km_s
                ):
                    break
                last += 1
        if (days := rows[last, MJD] - rows[0, MJD]) < rule.stay_days - STEP_TOLERANCE_DAYS:
            subject = f"the stay, moving with asteroid {self.name(met.body)},"
            self.at_least("stay", subject, days, rule.stay_days, "d")
        return last

    def check_mesh(self, dates: Floats) -> bool:
        steps = np.diff(dates)
        if not len(steps):
            self.report("mesh", 1, "row", "there is only one row; a phase needs its start and its end")
            return False
        errors = np.abs(steps - 1)
        if 0 < steps[-1] < 1:
            errors[-1] = 0
        worst = int(errors.argmax())
        if errors[worst] <= STEP_TOLERANCE_DAYS:
            return True
        text = f"the row after MJD {dates[worst]:.6f} comes {steps[worst]:.7g} d later"
        self.report(
            "mesh", errors[worst], "d", f"{text}; rows must be a day apart, but for a shorter last step"
        )
        return False

    def check_flight(self, rows: Floats, exhaust_km_s: Floats) -> Floats:
        """The state in which the phase really ends."""
        flown = flown_states(rows, exhaust_km_s, self.scenario)
        if len(flown) < len(rows):
            days = rows[-1, MJD] - rows[len(flown) - 1, MJD]
            text = f"the last {days:.4g} d cannot be flown: the mass runs out or the path meets the Sun"
            self.report("flight", days, "d", text)
            return rows[-1, STATE]
        rule = self.scenario.rendezvous  # a row may never hide more than an encounter allows
        tolerance = np.minimum(ROW_TOLERANCE, (rule.distance_km, rule.speed_km_s, math.inf)).tolist()
        self.check_gaps("flown", rows[:, STATE] - flown, tolerance, "what the thrust columns give")
        return flown[-1]

    def check_encounter(self, row: Floats, state: Floats, claimed: tuple[Kind, int] | None) -> Event:
        scenario = self.scenario
        kind, body = claimed or self.likeliest_event(row[MJD], state)
        before, encounter = len(self.violations), self.encounter(body, row[MJD], state)
        earlier = [event.kind for event in self.events if event.body == body]
        rule = scenario.flyby if kind is Kind.FLYBY else scenario.rendezvous
        name = self.name(body)
        if encounter.miss_km > rule.distance_km and claimed and self.sky.real:
            self.at_most(
                "distance", f"the distance to asteroid {name}", encounter.miss_km, rule.distance_km, "km"
            )
        elif encounter.miss_km > rule.distance_km:
            nearest = self.likeliest_event(row[MJD], state)[1]
            subject = f"the distance to the nearest asteroid, {name},"
            if nearest != body:
                subject = f"it claims asteroid {name}, but ends nearest to {self.name(nearest)}; the miss"
            self.at_most("distance", subject, encounter.miss_km, rule.distance_km, "km")
        elif body == self.start:
            self.report("repeat", 1, "visit", f"the tour starts at asteroid {name}, and may not visit it")
        elif kind in earlier:
            allowed = "one rendezvous and one fly-by" if scenario.flyby.enabled else "one rendezvous"
            text = f"this is visit {len(earlier) + 1} to asteroid {name}; the rules allow {allowed}"
            self.report("repeat", earlier.count(kind), "visit", text)
        elif kind is Kind.FLYBY and Kind.RENDEZVOUS not in earlier:
            self.report(
                "order", 1, "visit", f"this visit is a fly-by of {name}, before any rendezvous with it"
            )
        elif kind is Kind.FLYBY:
            subject = f"the speed of the fly-by of {name}"
            self.at_least("fly-by speed", subject, encounter.speed_km_s, rule.speed_km_s, "km/s")
        else:
            subject = f"the speed at the rendezvous with {name}"
            self.at_most("rendezvous speed", subject, encounter.speed_km_s, rule.speed_km_s, "km/s")

        event = Event(kind, body, float(row[MJD]), float(row[MASS] - rule.drop_kg))
        self.dropped_kg += rule.drop_kg
        self.events.append(event)
        self.encounters.append(encounter)
        if len(self.violations) == before:
            self.score += rule.points * _bonuses(self.problem).get(body, 1.0)
        self.check_elongation(row[MJD], state, name)
        return event

    def check_assist(self, row: Floats, state: Floats, body: int) -> Event:
        """On the way in. The next phase has the turn."""
        rule, planet, met = self.scenario.assists, PLANETS[body], self.encounter(body, row[MJD], state)
        if planet.name not in rule.planets:
            allowed = f"only at {', '.join(rule.planets)}" if rule.planets else "none"
            text = f"this is an assist at {planet.phrase}, and the scenario allows {allowed}"
            self.report("assist planet", 1, "assist", f"{text} (planets in [assists])")
        elif (count := 1 + sum(event.kind is Kind.ASSIST for event in self.events)) > rule.most:
            text = f"this is assist {count}, and the scenario allows {rule.most} (most in [assists])"
            self.report("assist count", count - rule.most, "assist", text)
        self.at_most("assist distance", f"the miss of {planet.phrase}", met.miss_km, rule.distance_km, "km")
        self.at_least("assist speed", f"the v∞ at {planet.phrase}", met.speed_km_s, turn.LEAST_KM_S, "km/s")
        days = min((row[MJD] - event.mjd for event in self.events if event.body == body), default=math.inf)
        if days < turn.SAME_PLANET_DAYS - STEP_TOLERANCE_DAYS:
            subject = f"the time since the last event at {planet.phrase}"
            self.at_least("assist interval", subject, days, turn.SAME_PLANET_DAYS, "d")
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
            self.report("assist turn", change, "km/s", f"{text}; an assist can only turn it")
        angle = angle_deg(before - moving, after - moving)
        least_km = max(self.scenario.assists.least_altitude_km, turn.FLOORS_KM.get(planet.name, 0.0))
        if (km := turn.altitude_km(event.body, speed, angle)) < least_km - turn.ALTITUDE_TOLERANCE_KM:
            subject = f"the altitude at {planet.phrase} that turns a v∞ of {speed:.3f} km/s by {angle:.2f}°"
            self.at_least("assist altitude", subject, round(km, 1), least_km, "km")

    def check_elongation(self, mjd: float, state: Floats, name: str) -> None:
        if least_deg := self.scenario.mission.least_elongation_deg:
            earth = self.sky.state(EARTH, mjd)[:3]
            if (angle := angle_deg(-earth, state[:3] - earth)) < least_deg - ANGLE_TOLERANCE_DEG:
                self.at_least(
                    "elongation", f"the Sun-Earth-spacecraft angle at {name}", angle, least_deg, "°"
                )

    def encounter(self, body: int, mjd: float, state: Floats) -> Encounter:
        try:
            there = self.sky.state(body, mjd)
        except Lost as lost:
            self.report("sky", 1, "body", f"{self.problem.catalogue.label(body)} {lost}")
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

    def check_return(self, row: Floats, state: Floats) -> Event:
        rule = self.scenario.earth_return
        met = self.encounter(EARTH, row[MJD], state)
        subject = "the distance from the Earth, to which the last phase must return,"
        self.at_most("return distance", subject, met.miss_km, rule.distance_km, "km")
        if met.miss_km <= rule.distance_km:
            self.at_most("return speed", "the speed of the return", met.speed_km_s, rule.speed_km_s, "km/s")
        self.events.append(Event(Kind.RETURN, EARTH, float(row[MJD]), float(row[MASS])))
        self.encounters.append(met)
        return self.events[-1]

    def check_gaps(self, rule: str, differences: Floats, tolerances: Any, reference: str) -> None:
        parts = np.split(differences, [3, 6], axis=1)
        for part, tolerance, (quantity, unit) in zip(parts, tolerances, QUANTITIES, strict=True):
            if not (gap := np.linalg.norm(part, axis=1).max()) <= tolerance:
                text = f"the {quantity} is {gap:.4g} {unit} from {reference}; {tolerance:g} {unit} is allowed"
                self.report(f"{rule} {quantity}", gap - tolerance, unit, text)

    def at_most(self, rule: str, subject: str, value: float, limit: float, unit: str) -> None:
        if not value <= limit:
            self.report_limit(rule, subject, value, limit, unit)

    def at_least(self, rule: str, subject: str, value: float, limit: float, unit: str) -> None:
        if not value >= limit:
            self.report_limit(rule, subject, value, limit, unit)

    def report_limit(self, rule: str, subject: str, value: float, limit: float, unit: str) -> None:
        excess, side = abs(value - limit), "over" if value > limit else "under"
        sign = unit if unit == "°" else f" {unit}"
        text = f"{subject} is {value:.10g}{sign}, {excess:.4g}{sign} {side} the limit of {limit:.10g}{sign}"
        self.report(rule, excess, unit, text)

    def report(self, rule: str, excess: float, unit: str, text: str) -> None:
        where = f"Phase {self.phase}" if self.phase else "Whole tour"
        self.violations.append(Violation(self.phase, rule, float(excess), unit, f"{where}: {text}."))


@lru_cache(maxsize=1)
def _bonuses(problem: Problem) -> dict[int, float]:
    matches = problem.catalogue.matches
    return {body: bonus.factor for bonus in problem.scenario.bonuses for body in matches(bonus.asteroid)}


def _start(problem: Problem) -> int:
    try:
        return problem.catalogue.pick(problem.scenario.mission.start)
    except UserError as error:
        raise UserError(f"Start (start) in [mission]: {error}") from error
