"""The owners of bodies, events and limits; and that the rest of the program goes by what they say."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from engine.api import export_all
from engine.astro.orbits import states
from engine.errors import UserError
from engine.estimate.model import model_of
from engine.estimate.route import first_guess, prepared_start
from engine.formats.itinerary import read_itinerary
from engine.formats.legs import legs
from engine.methods.flying import fly, rough_optimum
from engine.methods.tree import branch_nodes
from engine.optimise.convex.plan import first_plan
from engine.problem import kinds
from engine.problem.kinds import AFTER, BEFORE, Kind, Site
from engine.problem.limits import Limits
from engine.problem.planets import EARTH
from gtoc5_gui import theme
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runs import Run
from gtoc5_gui.views.space.scene import Frame, Subject, build_scene
from tests.missions.cases import case, published


def pykeps_earth():
    from engine.astro.kep import pykep

    return pykep.MU_EARTH / 1e9, pykep.EARTH_RADIUS / 1e3


def test_a_planet_has_its_constants_and_an_asteroid_none(problem, in_child):
    earth = problem.bodies.planet(EARTH)
    assert (earth.mu_km3_s2, earth.radius_km) == pytest.approx(in_child(pykeps_earth), rel=1e-6)
    assert problem.bodies.planet(1712) is None


@pytest.mark.parametrize("body", [EARTH, 1, 1712])
def test_a_bodys_elements_at_a_date_give_its_state_there(problem, body):
    dates, physics = [57023.0, 62000.5], problem.scenario.physics
    for mjd, state in zip(dates, problem.bodies.state(body, dates), strict=True):
        assert states(problem.bodies.elements(body, mjd), mjd, physics) == pytest.approx(state)


def test_each_limit_gives_its_margin_and_names_its_fault(problem):
    tour = problem.launch.first_leg(1712, 59000.0, 64480.0, 490.0)
    assert [margin for _, margin in problem.limits.margins(tour)] == [-10, -1.25]
    assert problem.limits.faults(tour, "{:g}") == ["ends 10 kg too light", "takes 1.25 days too long"]
    assert problem.limits.faults(tour, "{:g}", 0.01) == ["ends 10 kg too light"]
    assert (
        Limits(problem.scenario, 6000.0).margins(tour.meeting(5, 64500.0))[0][1] == 500
    )  # its mass is unknown


def test_every_kind_has_a_row_and_a_rule(problem):
    assert list(problem.events.rules) == list(Kind)
    assert len({kind.words.noun for kind in Kind}) == len({kind.symbol.marker for kind in Kind}) == len(Kind)
    assert [problem.events.arrival_at(body) for body in (1712, EARTH)] == [Kind.RENDEZVOUS, Kind.RETURN]


def test_a_plan_has_a_velocity_on_each_side_of_an_event(problem, sample_tour):
    launch, rendezvous, flyby = rough_optimum(problem, sample_tour.itinerary).plan.velocities
    assert not launch[BEFORE].any() and launch[AFTER].any() and not rendezvous.any()
    assert flyby.any() and np.array_equal(flyby[BEFORE], flyby[AFTER])
    model = model_of(bennu := case("bennu_return"))
    home = first_plan(model, first_guess(model, published("bennu_return", bennu))).velocities[-1]
    assert home[BEFORE].any() and not home[AFTER].any()


def with_flyby_rule(problem, **changes):
    problem = replace(problem)
    problem.events.rules[Kind.FLYBY] = problem.events.flyby._replace(needs=None, **changes)
    return problem


def flown_past(problem, most_km_s):
    problem = with_flyby_rule(problem, most_km_s=most_km_s)
    tour = problem.launch.start(59100.0).passing(1712, 59180.0).passing(4893, 59400.0)
    assert np.mean(problem.launches_near(tour)) == 59100
    return fly(problem, tour, "mass")


@pytest.mark.parametrize("most_km_s", [np.inf, 1.2])
def test_a_tour_with_no_rendezvous_is_flown_by_its_rules_row_and_exported(
    problem, in_child, tmp_path, most_km_s
):
    tour = in_child(flown_past, problem, most_km_s)
    assert [fault.rule for fault in tour.verdict.violations] == [
        "order"
    ] * 2  # the verifier has its own rules
    speeds = [met.speed_km_s for met in tour.verdict.encounters[1:]]
    assert min(speeds) >= 0.4 and (max(speeds) <= 1.2) == (most_km_s == 1.2)
    problem, tour = with_flyby_rule(problem), replace(tour, verdict=replace(tour.verdict, violations=()))
    assert [leg.event_text for leg in legs(problem, tour)] == ["fly-by"] * 2
    assert branch_nodes(tour.itinerary, 0)["body"].tolist() == [1712, 4893]
    export_all(tmp_path, problem, tour)
    assert read_itinerary(tmp_path / "itinerary.csv", problem).asteroids == (1712, 4893)
    assert "# ENDS: flyby 4893" in (tmp_path / "solution.txt").read_text()
    assert {"Launch", "1  2001 GP2", "2  2007 UN12"} <= labels(problem, tour)
    with pytest.raises(UserError, match="has none"):
        prepared_start(problem, tour.itinerary)


def labels(problem, tour):
    result, nothing = Result(tour, problem, Run("Test")), np.zeros(0, int)
    subject = Subject(
        problem, result, (), Frame.INERTIAL, None, 59200.0, nothing, nothing, True, True, theme.LIGHT
    )
    return {label.text for label in build_scene(subject).labels}


def test_an_event_at_the_earth_need_not_be_the_return(problem, sample_tour, monkeypatch):
    monkeypatch.setitem(kinds._ROWS, Kind.FLYBY, kinds._ROWS[Kind.FLYBY]._replace(site=Site.EARTH))
    problem = with_flyby_rule(problem)
    route = problem.launch.start(58700.0).passing(EARTH, 59100.0).meeting(1712, 59300.0)
    problem.check(route)
    assert not route.returns and route.asteroids == (1712,)
    assert rough_optimum(problem, route).open_phase is None
    tour = replace(sample_tour, itinerary=route, trajectory=None, verdict=None)
    assert [leg.event_text for leg in legs(problem, tour)] == ["fly-by", "rendezvous"]
    assert "Fly-by" in labels(problem, tour) and "Return" not in labels(problem, tour)


def test_a_problem_is_sent_without_the_owners_that_another_thread_may_be_adding(problem):
    assert problem.launch.mass_kg == 4000 and "launch" in vars(problem)
    sent = pickle.loads(pickle.dumps(problem))
    assert set(vars(sent)) == {"scenario", "catalogue", "picks"} and sent.launch.mass_kg == 4000
