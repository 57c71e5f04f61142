"""The low-thrust leg estimate, against closed forms and against the whole-tour optimiser."""

from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.astro.equinoctial import relative_states
from engine.estimate import solver
from engine.estimate.delayed_flyby import delayed_flybys, near_approaches
from engine.estimate.flyby_length import best_self_flybys
from engine.estimate.launch import launch_costs, launch_options
from engine.estimate.model import at_date, model_of
from engine.estimate.route import first_guess
from engine.estimate.tables import DELTA_V, FOUND_VELOCITY
from engine.formats.shipped import gtoc5_problem
from engine.optimise.convex import whole_tour
from engine.optimise.convex.plan import first_plan, remeshed
from engine.problem.kinds import AFTER, BEFORE, Kind

CIRCLE = np.array([1.0, 0, 0, 0, 0, 0])


@pytest.fixture(scope="module")
def model(problem):
    return model_of(problem)


@pytest.fixture(scope="module")
def winner(problem, model):
    """JPL's tour, optimised."""
    itinerary = engine.read_itinerary(files("resources") / "examples" / "jpl_18.csv", problem)
    plan = whole_tour.optimise_plan(
        first_plan(model, first_guess(model, itinerary)), "mass", whole_tour.THOROUGH
    ).plan
    outcome = whole_tour.optimise_plan(remeshed(plan, 32, False), "mass", whole_tour.FINE)
    assert outcome.open_phase is None
    return outcome.plan


def spent(plan, first, last):
    """The optimiser's ΔV from one event to another."""
    before, after = plan.masses[first:last], (plan.masses + plan.drops)[first + 1 : last + 1]
    return plan.model.drive.exhaust * np.log(before / after).sum()


def leg_of(plan, first, last):
    span, mass_kg = plan.dates[last] - plan.dates[first], plan.masses[first] * plan.launch_kg
    return plan.model.legs(plan.states(AFTER)[first], plan.states(BEFORE)[last], span, mass_kg)


def cost(legs, bound_only=False):
    return solver.transfers(legs, bound_only, model_of(gtoc5_problem()).curve)[:, DELTA_V]


def test_staying_on_an_orbit_is_free(model):
    orbit = model.orbit(1712)
    assert cost(model.legs(orbit, at_date(orbit, 5.0), 5.0, 2000.0))[0] / model.km_s < 1e-3


@pytest.mark.parametrize(("radius", "low_by"), [(1.1, 0.03), (1.03, 0.08)], ids=["20% thrust", "6% thrust"])
def test_a_change_of_radius_is_bounded_by_hohmanns_cost(model, radius, low_by):
    span = 3 * np.pi
    end = np.array([radius**-1.5, 0, 0, 0, 0, (1 + radius**-1.5) / 2 * span])
    assert 1 - low_by < cost(model.legs(CIRCLE, end, span, 2000.0))[0] / (1 - radius**-0.5) < 1


def test_a_change_of_plane_costs_between_an_impulse_and_edelbaums_spiral(model):
    tilt, span = np.radians(2), 2 * np.pi
    end = np.array([1, 0, 0, np.tan(tilt / 2), 0, span])
    light, heavy = (cost(model.legs(CIRCLE, end, span, mass_kg))[0] for mass_kg in (1000.0, 4000.0))
    assert 0.99 * tilt < light < heavy < np.pi / 2 * tilt
    assert cost(model.legs(CIRCLE, end, span, 9000.0))[0] == np.inf


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1))
def test_the_quick_bound_keeps_what_is_reachable_and_thrust_limits_every_leg(model, seed):
    random, count = np.random.default_rng(seed), 203
    span, mass_kg = random.uniform(2, 7, count), random.uniform(600, 3000, count)
    end = CIRCLE + random.normal(0, [0.03, 0.03, 0.03, 0.01, 0.01, 0.1], (count, 6))
    end[:, 5] += (1 + end[:, 0]) / 2 * span
    legs = model.legs(CIRCLE, end, span, mass_kg)
    full, bound = cost(legs), cost(legs, True)
    reached = np.isfinite(full)
    assert reached.sum() > 40
    assert (bound[reached] < 1.03 * full[reached]).mean() > 0.97
    all_burnt = -model.drive.exhaust * np.log(1 - model.drive.thrust * span / model.drive.exhaust / mass_kg)
    assert (full[reached] < all_burnt[reached]).all()


def test_legs_of_the_winning_tour_cost_what_the_optimiser_spends(model, winner):
    kinds = [kind for kind, _ in winner.route]
    errors = []
    for index in range(1, len(kinds) - 2):
        visit = kinds[index : index + 3] == [Kind.RENDEZVOUS, Kind.FLYBY, Kind.RENDEZVOUS]
        if visit and not winner.itinerary.is_delayed(index + 1):
            found = best_self_flybys(model, leg_of(winner, index, index + 2))[0][0, DELTA_V]
            errors.append(found / spent(winner, index, index + 2) - 1)
    errors = np.abs(errors)
    assert len(errors) >= 12 and np.isfinite(errors).mean() > 0.7
    assert errors[np.isfinite(errors)].max() < 0.1 and np.median(errors) < 0.04


def test_the_winners_two_delayed_flybys_are_found_at_the_optimisers_cost(model, winner):
    delayed = [index for index in range(len(winner.route)) if winner.itinerary.is_delayed(index)]
    assert len(delayed) == 2
    for index in delayed:
        leg, body = (
            leg_of(winner, index - 1, index + 1),
            at_date(winner.orbits[[index], 0], winner.dates[index - 1]),
        )
        rows, shares = near_approaches(leg, body, np.zeros(1, np.int64))
        results, times = delayed_flybys(model, leg[rows], body[rows], shares)
        best = results[:, DELTA_V].argmin()
        assert results[best, DELTA_V] == pytest.approx(spent(winner, index - 1, index + 1), rel=0.05)
        assert abs(winner.dates[index - 1] + times[best] - winner.dates[index]) / model.day < 10
        assert np.linalg.norm(results[best, FOUND_VELOCITY]) > 0.999 * model.visit.flyby_speed


def test_a_relative_velocity_leaves_the_position_alone(model):
    from tests.astro.test_orbits import cartesian

    orbit, velocity = model.orbit(4893), np.array([0.01, -0.02, 0.005])
    body, frame = cartesian(at_date(orbit, 1000.0))
    craft, _ = cartesian(relative_states(orbit[None], np.array([1000.0]), velocity[None])[0])
    assert craft - body == pytest.approx(np.append(np.zeros(3), velocity @ frame), abs=1e-10)


def test_the_fastest_launch_of_table_1_is_just_within_reach(problem, model):
    days = np.array([53.88 - 2, 53.88 + 2])
    costs, _, _ = launch_costs(model, model.orbit(1712), np.full(2, 59127.2 * model.day), days * model.day)
    assert np.isfinite(costs).tolist() == [False, True]
    options = launch_options(problem, 1712, 300.0)
    fastest = options[(options["mjd"] - options["launch_mjd"]).argmin()]
    assert fastest["launch_mjd"] == pytest.approx(59127.2, abs=5)
