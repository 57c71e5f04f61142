"""The verifier's rules for the rows of a phase."""

import contextlib
import itertools
import math

import numpy as np

from engine.arrays import Floats
from engine.problem.itinerary import Event
from engine.problem.kinds import Kind
from engine.problem.scenario import Scenario
from engine.problem.tour import (
    MASS,
    MJD,
    POSITION,
    THRUST,
)
from engine.verify.flight import STATE, flown_states
from engine.verify.sky import JudgedSky, Lost
from engine.verify.violations import JOIN_TOLERANCE, STEP_TOLERANCE_DAYS, Violations

ROW_TOLERANCE = (10.0, 1e-5, 1e-3)  # between a row and the flown state
THRUST_TOLERANCE = 1e-9  # of the limit, or of 1 N if that is less
IDLE_TOLERANCE_N = 1e-9
SUN_TOLERANCE_AU = 1e-6


class PathRules:
    def __init__(self, scenario: Scenario, sky: JudgedSky, found: Violations) -> None:
        self.scenario, self.sky, self.found = scenario, sky, found

    def check_sun(self, rows: Floats) -> None:
        mission, au = self.scenario.mission, np.linalg.norm(rows[:, POSITION], axis=1)
        au /= self.scenario.constants.au_km
        if au.min() < mission.least_sun_au - SUN_TOLERANCE_AU:
            subject = f"the distance from the Sun on MJD {rows[au.argmin(), MJD]:.3f}"
            self.found.at_least("sun distance", subject, au.min(), mission.least_sun_au, "AU")
        if mission.most_sun_au and au.max() > mission.most_sun_au + SUN_TOLERANCE_AU:
            subject = f"the distance from the Sun on MJD {rows[au.argmax(), MJD]:.3f}"
            self.found.at_most("sun distance", subject, au.max(), mission.most_sun_au, "AU")

    def check_thrust(self, rows: Floats, limit_n: Floats) -> None:
        thrust_n = np.linalg.norm(rows[:, THRUST], axis=1)
        limit_n = np.append(limit_n[:-1], limit_n.max())  # the last row's thrust is not flown
        worst = int((thrust_n - limit_n).argmax())
        if thrust_n[worst] - limit_n[worst] > THRUST_TOLERANCE * min(limit_n.max(), 1.0):
            when = f" on MJD {rows[worst, MJD]:.3f}" if self.scenario.thruster else ""
            self.found.at_most("thrust", f"the thrust{when}", thrust_n[worst], limit_n[worst], "N")

    def check_coasts(self, rows: Floats, before: Kind, after: Kind) -> None:
        """Between two such events. A row that overlaps a stay or a forced coast has no thrust."""
        scenario, dates = self.scenario, rows[:, MJD]
        burning = np.linalg.norm(rows[:-1, THRUST], axis=1) > IDLE_TOLERANCE_N
        starts, ends = dates[:-1][burning], dates[1:][burning]
        first, last = starts.min(initial=dates[-1]) - dates[0], dates[-1] - ends.max(initial=dates[0])
        leading = {
            Kind.LAUNCH: ("launch coast", "coast after launch", scenario.mission.coast_days),
            Kind.RENDEZVOUS: ("stay", "stay", 0.0 if self.sky.real else scenario.rendezvous.stay_days),
            Kind.ASSIST: ("assist coast", "coast after the assist", scenario.assists.coast_after_days),
            Kind.FLYBY: ("fly-by coast", "coast after the fly-by", scenario.flyby.coast_after_days),
        }
        closing = {
            Kind.RETURN: ("return coast", "coast before the return", scenario.earth_return.coast_days),
            Kind.ASSIST: ("assist coast", "coast before the assist", scenario.assists.coast_before_days),
            Kind.FLYBY: ("fly-by coast", "coast before the fly-by", scenario.flyby.coast_before_days),
        }
        for days, coast in ((first, leading.get(before)), (last, closing.get(after))):
            rule, name, least_days = coast or ("", "", 0.0)
            if least_days and days < least_days - STEP_TOLERANCE_DAYS:
                self.found.at_least(rule, f"the {name}, with no thrust,", days, least_days, "d")

    def check_stay(self, rows: Floats, met: Event, name: str) -> int:
        """The row from which the phase is flown. Under the real sky, that is the last of those that move with
        the asteroid just met, and spend nothing.
        """
        rule, last = self.scenario.rendezvous, 0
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
            subject = f"the stay, moving with asteroid {name},"
            self.found.at_least("stay", subject, days, rule.stay_days, "d")
        return last

    def check_mesh(self, dates: Floats) -> bool:
        steps = np.diff(dates)
        if not len(steps):
            self.found.report("mesh", 1, "row", "there is only one row; a phase needs its start and its end")
            return False
        errors = np.abs(steps - 1)
        if 0 < steps[-1] < 1:
            errors[-1] = 0
        worst = int(errors.argmax())
        if errors[worst] <= STEP_TOLERANCE_DAYS:
            return True
        text = f"the row after MJD {dates[worst]:.6f} comes {steps[worst]:.7g} d later"
        self.found.report(
            "mesh", errors[worst], "d", f"{text}; rows must be a day apart, but for a shorter last step"
        )
        return False

    def check_flight(self, rows: Floats, exhaust_km_s: Floats) -> Floats:
        """The state in which the phase really ends."""
        flown = flown_states(rows, exhaust_km_s, self.scenario)
        if len(flown) < len(rows):
            days = rows[-1, MJD] - rows[len(flown) - 1, MJD]
            text = f"the last {days:.4g} d cannot be flown: the mass runs out or the path meets the Sun"
            self.found.report("flight", days, "d", text)
            return rows[-1, STATE]
        rule = self.scenario.rendezvous  # a row may never hide more than an encounter allows
        tolerance = np.minimum(ROW_TOLERANCE, (rule.distance_km, rule.speed_km_s, math.inf)).tolist()
        self.found.check_gaps("flown", rows[:, STATE] - flown, tolerance, "what the thrust columns give")
        return flown[-1]
