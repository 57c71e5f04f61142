"""Searching, and building by hand, under the rules of real missions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.formats.legs import legs
from engine.methods.beam.settings import BeamSettings
from engine.methods.by_hand import FindNext, PlotPorkchop
from engine.methods.by_hand.messages import NextTargets, Porkchop
from engine.methods.given import Optimise
from engine.methods.registry import SEARCHES, Solve
from engine.methods.tree import Fate, TreeNodes
from engine.problem.hardware import Launcher
from engine.problem.kinds import Kind
from engine.problem.planets import EARTH
from engine.problem.scenario import Return
from tests.methods.runs import changed, run
from tests.missions.cases import case, published, refereed, solar_tour, with_parts

NARROW = BeamSettings(first_width=30, passes=1)


def best_of(in_child, problem):
    heard = in_child(run, Solve(problem, NARROW, 5.0, 0))
    assert not heard.error
    return heard, max(heard.verified, key=problem.rank)


def short_solar_tour():
    launches = {"latest_launch_mjd": solar_tour().scenario.mission.earliest_launch_mjd + 300}
    return changed(solar_tour(), mission={"duration_days": 1500.0, **launches})


@pytest.mark.parametrize(
    ("name", "least_kg"),
    [("bennu_return", 2177.1), pytest.param("vesta_solar", 965.5, marks=pytest.mark.long)],
)
def test_a_search_with_no_dates_holds_its_result(in_child, name, least_kg):
    assert best_of(in_child, case(name))[1].itinerary.final_mass_kg >= least_kg


def test_a_sample_return_from_several_asteroids_plans_its_way_home(in_child, request, tmp_path):
    problem = with_parts(short_solar_tour(), earth_return=Return(True, 4.0, 20.0))
    heard, tour = best_of(in_child, problem)
    assert tour.score >= 2 and tour.itinerary.events[-1].kind is Kind.RETURN
    assert all(leg.stay_days >= 60 for leg in legs(problem, tour)[1:])
    assert heard.of(TreeNodes)[-2].counts[Fate.NO_WAY_HOME] > 0
    assert refereed(request.getfixturevalue("shared"), tmp_path, problem, tour)


def test_a_tour_from_an_asteroid_with_stays_and_flybys(in_child, problem, request, tmp_path):
    window = {"earliest_launch_mjd": 59200.0, "latest_launch_mjd": 59300.0, "excess_speed_km_s": 0.0}
    mission = {"start": "1712", "duration_days": 1100.0, "coast_days": 10.5, **window}
    problem = changed(problem, mission=mission, rendezvous={"stay_days": 20.0})
    _, tour = best_of(in_child, problem)
    assert tour.itinerary.events[0].body == 1712 and 1712 not in tour.itinerary.visited and tour.score >= 2
    assert refereed(request.getfixturevalue("shared"), tmp_path, problem, tour)


@pytest.mark.long
def test_the_objective_trades_time_for_mass(in_child):
    problem = changed(case("vesta_solar"), spacecraft={"final_mass_kg": 800.0})
    quick, heavy = (best_of(in_child, problem.seeking(each))[1].itinerary for each in ("time", "mass"))
    assert quick.flight_days < heavy.flight_days - 100 and quick.final_mass_kg < heavy.final_mass_kg - 10


def test_a_stay_may_be_longer_than_the_least(in_child):
    problem = changed(case("gtoc2_turin"), rendezvous={"stay_days": 10.0})
    [tour] = in_child(run, Optimise(problem, published("gtoc2_turin", problem), "mass")).verified
    assert max(leg.stay_days for leg in legs(problem, tour)[1:]) > 12


def test_the_builder_offers_the_way_home_and_its_porkchop(in_child):
    problem = case("bennu_return")
    outbound = published("bennu_return", problem).outbound
    [home] = in_child(run, FindNext(problem, outbound)).of(NextTargets)[0].options
    assert home.body == EARTH and home.itinerary.final_mass_kg == pytest.approx(2176.36, rel=0.02)
    chop = in_child(run, PlotPorkchop(problem, outbound, EARTH)).of(Porkchop)[-1]
    assert chop.departure_mjd[0] == pytest.approx(outbound.events[-1].mjd + 730.5)
    emtg_km_s = problem.propulsion.exhaust_km_s * math.log(2407.21 / 2176.36)
    in_time = chop.departure_mjd[:, None] + chop.flight_days <= outbound.launch_mjd + 2256.75
    assert np.nanmin(chop.delta_v_km_s[in_time]) == pytest.approx(emtg_km_s, rel=0.15)


BEYOND_THE_PAPER = {
    "[thruster]": lambda problem: replace(problem, scenario=solar_tour().scenario),
    "[launcher]": lambda problem: with_parts(problem, launcher=Launcher((4000.0, -10.0))),
    "[mission] start": lambda problem: changed(problem, mission={"start": "1712"}),
    "[mission] coast_days": lambda problem: changed(problem, mission={"coast_days": 5.0}),
    "[mission] objective": lambda problem: problem.seeking("mass"),
    "[rendezvous] stay_days": lambda problem: changed(problem, rendezvous={"stay_days": 5.0}),
    "[return]": lambda problem: with_parts(problem, earth_return=Return(True)),
}


@pytest.mark.parametrize("method", ["branch-and-prune", "genetic"])
@pytest.mark.parametrize("key", BEYOND_THE_PAPER)
def test_the_papers_methods_name_the_rule_that_they_cannot_honour(in_child, problem, method, key):
    heard = in_child(run, Solve(BEYOND_THE_PAPER[key](problem), SEARCHES[method].default, 1.0, 0))
    assert key in heard.error and "paper's model" in heard.error and not heard.tours
