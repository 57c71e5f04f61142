"""Kepler motion and the equinoctial elements, against pykep and against each other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.astro import equinoctial
from engine.astro.orbits import eccentric_anomaly, from_catalogue, states

angles = st.floats(0, 360)
orbits = st.tuples(
    st.just(55400.0), st.floats(0.5, 4), st.floats(0, 0.9), st.floats(0, 60), angles, angles, angles
).map(np.array)
dates = st.floats(50000, 70000)


def by_pykep(rows, mjd, physics):
    from engine.astro.kep import MJD2000_ORIGIN, pykep

    found = []
    for epoch, a, e, *degrees in rows:
        inclination, node, argp, mean_anomaly = np.radians(degrees)
        elements = [a * physics.au_km * 1e3, e, inclination, node, argp, pykep.m2f(mean_anomaly, e)]
        body = pykep.udpla.keplerian(
            pykep.epoch(epoch - MJD2000_ORIGIN), elements, physics.sun_mu_km3_s2 * 1e9
        )
        found.append(np.ravel(pykep.planet(body).eph(mjd - MJD2000_ORIGIN)) / 1e3)
    return np.array(found)


def cartesian(x):
    state, frame = np.empty(6), np.empty((3, 3))
    equinoctial.to_cartesian(x, state, frame)
    return state, frame


def elements_at(row, mjd, physics):
    x = from_catalogue(row, physics)
    x[5] += x[0] * mjd / physics.time_unit_days
    return x


def test_asteroids_are_where_pykep_puts_them(problem, in_child):
    rows, physics = problem.catalogue.elements[::35], problem.scenario.physics
    ours, theirs = states(rows, 64000.0, physics), in_child(by_pykep, rows, 64000.0, physics)
    assert np.abs(ours - theirs)[:, :3].max() < 0.01  # km
    assert np.abs(ours - theirs)[:, 3:].max() < 1e-8  # km/s


@given(st.floats(-np.pi, 3.14), st.floats(0, 0.99))
def test_keplers_equation_is_solved(mean_anomaly, e):
    anomaly = eccentric_anomaly(np.array(mean_anomaly), np.array(e))
    assert anomaly - e * np.sin(anomaly) == pytest.approx(mean_anomaly, abs=1e-12)


@given(orbits, dates)
def test_equinoctial_elements_give_the_same_state_and_come_back(problem, row, mjd):
    physics = problem.scenario.physics
    x, back = elements_at(row, mjd, physics), np.empty(6)
    state, frame = cartesian(x)
    units = np.repeat([physics.au_km, physics.speed_unit_km_s], 3)
    assert state == pytest.approx(states(row, mjd, physics) / units, abs=1e-9)
    assert frame @ frame.T == pytest.approx(np.eye(3), abs=1e-11)
    equinoctial.from_cartesian(state, x[5] + 1, back)
    assert back == pytest.approx(x, abs=1e-9)


@given(orbits, dates, st.integers(0, 2))
def test_gausss_equations_are_the_derivative_by_an_impulse(problem, row, mjd, axis):
    x = elements_at(row, mjd, problem.scenario.physics)
    (state, frame), nudge = cartesian(x), 1e-6
    ends = np.empty((2, 6))
    for sign, end in zip((-1, 1), ends, strict=True):
        equinoctial.from_cartesian(state + sign * nudge * np.append(np.zeros(3), frame[axis]), x[5], end)
    longitude = equinoctial.true_longitude(x[1], x[2], x[5])
    change = equinoctial.impulse_effect(tuple(x[1:5]), x[0] ** (-1 / 3), longitude, tuple(np.eye(3)[axis]))
    assert change == pytest.approx((ends[1] - ends[0]) / (2 * nudge), abs=1e-4, rel=1e-5)


def test_many_states_at_once_are_those_of_the_kernel():
    random, state, frame = np.random.default_rng(0), np.empty(6), np.empty((3, 3))
    elements = random.uniform([0.1, -0.6, -0.6, -1, -1, -500], [4, 0.6, 0.6, 1, 1, 500], (200, 6))
    for x, *found, distance in zip(
        elements, *equinoctial.cartesian(elements), equinoctial.sun_distances(elements), strict=True
    ):
        equinoctial.to_cartesian(x, state, frame)
        assert np.allclose(found[0], state, 0, 1e-11) and np.allclose(found[1], frame, 0, 1e-11)
        assert distance == pytest.approx(np.linalg.norm(state[:3]), abs=1e-11)
