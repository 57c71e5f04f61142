"""The verifier's own engines and flight."""

from itertools import takewhile

import numpy as np
from numpy.polynomial.polynomial import polyval

from engine.arrays import Floats
from engine.problem.hardware import FEWEST
from engine.problem.scenario import DAY_S, YEAR_DAYS, Scenario
from engine.problem.tour import MJD, POSITION, THRUST
from engine.verify.integrators import Integrator, best_integrator

STATE = slice(1, 8)  # of a row: position, velocity and mass


def engine_limits(rows: Floats, launch_mjd: float, scenario: Scenario) -> tuple[Floats, Floats]:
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
    array_kw = power.array_kw / square_au ** (power.falloff / 2) * (1 - power.decay_per_year) ** years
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


def flown_states(
    rows: Floats, exhaust_km_s: Floats, scenario: Scenario, integrator: Integrator | None = None
) -> Floats:
    """The states at the rows' dates, as far as they can be flown from the first row."""
    physics, mass_kg = scenario.constants, scenario.spacecraft.launch_mass_kg
    units = np.array([physics.au_km] * 3 + [physics.speed_unit_km_s] * 3 + [mass_kg])
    force_unit_n = 1000 * mass_kg * physics.speed_unit_km_s / (physics.time_unit_days * DAY_S)
    thrust_n = np.linalg.norm(rows[:, THRUST], axis=1)
    headings = rows[:, THRUST] / np.where(thrust_n > 0, thrust_n, 1)[:, None]
    slowness = physics.speed_unit_km_s / exhaust_km_s
    controls = np.column_stack([thrust_n / force_unit_n, headings, slowness])
    times = (rows[1:, MJD] - rows[0, MJD]) / physics.time_unit_days
    start = rows[0, STATE] / units
    flown = takewhile(lambda state: state[6] > 0, (integrator or best_integrator())(start, times, controls))
    return np.array([start, *flown]) * units
