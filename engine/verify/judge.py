"""The verifier's rules.

It shares no dynamics with the optimisers, and states the rules itself, without their owners in `problem`. It
takes the rows as a solution file holds them, flies each phase from its first row on the thrust columns alone
with pykep's Taylor integrator, and checks the event that the phase claims to end with. Without claims, that
is whatever the rules allow at the nearest asteroid.
"""

import contextlib
import itertools
import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from engine.arrays import Floats
from engine.astro.kep import pykep
from engine.errors import UserError
from engine.formats.solution import WIDTH, as_written
from engine.problem.hardware import FEWEST
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH
from engine.problem.problem import Problem
from engine.problem.scenario import DAY_S, YEAR_DAYS, Scenario
from engine.problem.tour import MASS, MJD, POSITION, THRUST, Encounter, Tour, Trajectory, Verdict, Violation
from engine.verify.sky import JudgedSky, Lost

STATE = slice(1, 8)  # of a row: position, velocity and mass
QUANTITIES = (("position", "km"), ("velocity", "km/s"), ("mass", "kg"))
ROW_TOLERANCE = (10.0, 1e-5, 1e-3)  # between a row and the flown state
JOIN_TOLERANCE = (1e-2, 1e-8, 1e-6)  # between a phase's first row and the end of the phase before
STEP_TOLERANCE_DAYS = 1e-6
THRUST_TOLERANCE = 1e-9  # of the limit, or of 1 N if that is less
IDLE_TOLERANCE_N = 1e-9
LARGEST_NUMBER = 1e15  # beyond this a row is nonsense, and its squares may overflow
MOST_STEPS_A_DAY = 200  # of the integrator; it takes one, except on a dive into the Sun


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
        self.score = 0.0
        self.encounters: list[Encounter] = []
        self.violations: list[Violation] = []

    def verdict(self, trajectory: Trajectory) -> Verdict:
        start = trajectory.phases[0][0, STATE]
        self.check_launch(trajectory.phases[0][0, MJD], start)
        claims = self.check_count(trajectory)
        for self.phase, rows in enumerate(trajectory.phases, 1):
            self.check_gaps(
                "join", rows[:1, STATE] - start, JOIN_TOLERANCE, "the last event's, after its drop"
            )
            returning = self.scenario.earth_return.enabled and self.phase == len(trajectory.phases)
            limit_n, exhaust_km_s = _engines(rows, self.events[0].mjd, self.scenario)
            self.check_thrust(rows, limit_n)
            self.check_coasts(rows, returning)
            end = rows[-1, STATE]
            if self.check_mesh(rows[:, MJD]):
                leaves = self.check_stay(rows)
                end = self.check_flight(rows[leaves:], exhaust_km_s[leaves:])
            claimed, fault = self.read_claim(claims[self.phase - 1], returning) if claims else (None, "")
            event = (
                self.check_return(rows[-1], end)
                if returning
                else self.check_encounter(rows[-1], end, claimed)
            )
            if fault:
                self.report(
                    "claim", 1, "line", f'its line says "# ENDS: {claims[self.phase - 1]}", but {fault}'
                )
            start = np.append(rows[-1, STATE][:6], event.mass_kg or 0.0)

        self.phase = 0
        itinerary = Itinerary(tuple(self.events))
        mission, spacecraft = self.scenario.mission, self.scenario.spacecraft
        self.at_most("duration", "the flight time", itinerary.flight_days, mission.duration_days, "d")
        self.at_least("final mass", "the mass after the last drop", start[6], spacecraft.final_mass_kg, "kg")
        return Verdict(itinerary, tuple(self.encounters), round(self.score, 9), tuple(self.violations))

    def check_count(self, trajectory: Trajectory) -> tuple[str, ...]:
        """The claims, if there is one for each phase."""
        claims, phases = len(trajectory.claims), len(trajectory.phases)
        if claims in (0, phases):
            return trajectory.claims
        text = f'the count of "# ENDS:" lines is {claims}, and of phases {phases}; give one for each, or none'
        self.violations.append(Violation(0, "claim", abs(claims - phases), "line", f"Whole tour: {text}."))
        return ()

    def read_claim(self, claim: str, returning: bool) -> tuple[tuple[Kind, int] | None, str]:
        """The encounter with an asteroid that the phase claims, if any; or why the rules allow none such."""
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
        elif word not in (Kind.RENDEZVOUS, Kind.FLYBY) or body is None:
            fault = "a phase must end with rendezvous or flyby and an asteroid's id, or with the return"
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
        mass_kg = scenario.spacecraft.launch_mass_kg
        if launcher:
            mass_kg = min(mass_kg, float(polyval(encounter.speed_km_s**2, launcher.mass_kg)))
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

    def check_coasts(self, rows: Floats, returning: bool) -> None:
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
        flown = _fly(rows, exhaust_km_s, self.scenario)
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
        self.events.append(event)
        self.encounters.append(encounter)
        if len(self.violations) == before:
            self.score += rule.points * _bonuses(self.problem).get(body, 1.0)
        return event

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
        text = (
            f"{subject} is {value:.10g} {unit}, {excess:.4g} {unit} {side} the limit of {limit:.10g} {unit}"
        )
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


def _engines(rows: Floats, launch_mjd: float, scenario: Scenario) -> tuple[Floats, Floats]:
    """The thrust limit (N) and the exhaust speed (km/s) of each row, from where and when it starts."""
    craft, thruster, power, physics = (
        scenario.spacecraft,
        scenario.thruster,
        scenario.power,
        scenario.constants,
    )
    if not (thruster and power):
        assert craft.thrust_n and craft.isp_s
        ones = np.ones(len(rows))
        return ones * craft.duty_cycle * craft.thrust_n, ones * craft.isp_s * physics.g0_m_s2 / 1000
    square_au = np.maximum((rows[:, POSITION] ** 2).sum(axis=1), 1.0) / physics.au_km**2
    years = np.maximum(rows[:, MJD] - launch_mjd, 0) / YEAR_DAYS
    array_kw = power.array_kw / square_au * (1 - power.decay_per_year) ** years
    most_mn, exhaust_km_s = np.zeros(len(rows)), np.ones(len(rows))
    for count in range(1, thruster.count + 1):
        each_kw = (1 - power.margin) * (array_kw - power.bus_kw) / count
        at_kw = np.clip(each_kw, thruster.least_kw, thruster.most_kw)
        each_mn = polyval(at_kw, thruster.thrust_mn)
        total_mn, speed = (
            count * each_mn * (each_kw >= thruster.least_kw),
            each_mn / polyval(at_kw, thruster.flow_mg_s),
        )
        better = (total_mn > most_mn) | ((total_mn == most_mn) & (speed > exhaust_km_s))
        if thruster.rule == FEWEST:  # one more lights where those before it leave power unused
            better = (total_mn > 0) & (count * each_kw > (count - 1) * thruster.most_kw)
        most_mn[better], exhaust_km_s[better] = total_mn[better], speed[better]
    return craft.duty_cycle * most_mn / 1000, exhaust_km_s


@cache
def _integrator() -> Any:
    return pykep.ta.get_zoh_kep(1e-16)


def _fly(rows: Floats, exhaust_km_s: Floats, scenario: Scenario) -> Floats:
    """The states at the rows' dates, as far as they can be flown from the first row."""
    physics, mass_kg = scenario.constants, scenario.spacecraft.launch_mass_kg
    units = np.array([physics.au_km] * 3 + [physics.speed_unit_km_s] * 3 + [mass_kg])
    force_unit_n = 1000 * mass_kg * physics.speed_unit_km_s / (physics.time_unit_days * DAY_S)
    thrust_n = np.linalg.norm(rows[:, THRUST], axis=1)
    headings = rows[:, THRUST] / np.where(thrust_n > 0, thrust_n, 1)[:, None]
    slowness = physics.speed_unit_km_s / exhaust_km_s
    controls = np.column_stack([thrust_n / force_unit_n, headings, slowness])
    flown = np.empty((len(rows), 7))
    flown[0] = rows[0, STATE] / units
    integrator = _integrator()
    state, parameters = integrator.state, integrator.pars
    integrator.time, state[:] = 0.0, flown[0]
    for index, time in enumerate(((rows[1:, MJD] - rows[0, MJD]) / physics.time_unit_days).tolist()):
        parameters[:] = controls[index]
        outcome = integrator.propagate_until(time, max_steps=MOST_STEPS_A_DAY)[0]
        if outcome != type(outcome).time_limit or not state[6] > 0:
            return flown[: index + 1] * units
        flown[index + 1] = state
    return flown * units
