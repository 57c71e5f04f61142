"""Targets near and far: the published optima with no dates given, and what is said when none is found."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import engine
from engine.context import Notice
from engine.estimate.long_legs.search import Breadth
from engine.estimate.long_legs.sequences import dated, sequence_to
from engine.estimate.model import model_of
from engine.estimate.route import estimate_route
from engine.methods.beam.settings import BeamSettings
from engine.methods.by_hand import PlotPorkchop
from engine.methods.by_hand.messages import Porkchop
from engine.methods.given import Optimise
from engine.methods.registry import Solve
from engine.problem.catalogue import Catalogue
from engine.problem.problem import Problem
from tests.methods.runs import changed, picked, run
from tests.missions.cases import case, refereed

PSYCHE, DIONYSUS = 16, 3671


def solved(problem, passes=1):
    return run(Solve(problem, BeamSettings(first_width=30, passes=passes)))


def best(problem, heard):
    return max(heard.verified, key=problem.rank)


@pytest.mark.parametrize(
    ("name", "body", "objective", "known"),
    [
        ("mars_fixed_time", 1, "mass", 603.935),
        ("dionysus_fixed_time", 1, "mass", 2718.33),
        ("bennu_return", 101955, "mass", 2176.36),
        ("far_targets", PSYCHE, "time", 1330.9),
        ("far_targets", DIONYSUS, "time", 1486.1),
    ],
)
def test_the_estimate_finds_the_known_optimum_with_no_dates(name, body, objective, known):
    model = model_of(case(name))
    way = dated(model, [sequence_to(model, body, objective)], Breadth(200, 6))[0][0]
    assert (way.final_mass_kg if objective == "mass" else way.flight_days) == pytest.approx(known, rel=0.01)


def days_to_psyche_on_a_small_stack():
    model = model_of(case("far_targets"))
    search = model, [sequence_to(model, PSYCHE, "time")], Breadth(200, 6)
    ways = dated(*search)  # any compiling needs more
    threading.stack_size(512 << 10)
    try:
        with ThreadPoolExecutor(1) as thread:
            return ways[0][0].flight_days, thread.submit(dated, *search).result()[0][0].flight_days
    finally:
        threading.stack_size(0)


def test_long_legs_need_under_a_quarter_of_the_stack_that_windows_gives(in_child):
    usual, on_a_small_stack = in_child(days_to_psyche_on_a_small_stack)
    assert on_a_small_stack == usual


def test_the_optimiser_takes_the_best_count_of_revolutions_and_other_arrival_dates(in_child):
    problem = case("dionysus_fixed_time")
    early = problem.launch.first_leg(1, 56284.0, 56284.0 + 2200, 1.0)
    tours = in_child(run, Optimise(problem, early, "mass")).verified
    assert tours[0].itinerary.final_mass_kg < 2600
    assert 2718.1 < tours[-1].itinerary.final_mass_kg < 2718.33 + 0.05


@pytest.fixture(scope="module")
def psyche(in_child):
    problem = picked(case("far_targets"), allowed=[PSYCHE])
    return problem, in_child(solved, problem, 0)


def test_one_far_target_is_reached_and_the_search_ends_by_itself(psyche):
    problem, heard = psyche
    assert best(problem, heard).itinerary.flight_days < 1331.5
    assert any(notice.text.startswith("Ended early") for notice in heard.of(Notice))


def test_the_referee_passes_that_tour(psyche, shared, tmp_path):
    problem, heard = psyche
    assert refereed(
        shared, tmp_path, problem, best(problem, heard), shared / "cases/far_targets/catalogue.csv"
    )


def test_few_targets_keep_their_windows_and_their_front(psyche):
    tours = psyche[1].verified
    windows = sorted(tour.itinerary.launch_mjd for tour in tours if "window" in tour.note)
    assert len(windows) >= 2 and np.diff(windows).min() > 90
    front = [tour.itinerary for tour in tours if tour.note and "window" not in tour.note]
    assert len(front) >= 4
    assert (np.diff([(each.flight_days, each.final_mass_kg) for each in front], axis=0) > 0).all()


def test_a_miss_says_how_light_it_ends_and_claims_no_more(in_child):
    problem = changed(case("mars_fixed_time"), spacecraft={"final_mass_kg": 635.0})
    heard = in_child(solved, problem)
    assert not heard.verified
    assert heard.error.startswith("no tour was found") and "nearest miss ends 31." in heard.error


@pytest.mark.parametrize(("days", "nearest"), [(1000, "days too long"), (300, "times the thrust")])
def test_a_miss_for_lack_of_thrust_says_what_would_do(in_child, days, nearest):
    problem = changed(picked(case("far_targets"), allowed=[PSYCHE]), mission={"duration_days": days})
    error = in_child(solved, problem).error
    assert f"up to {days} d" in error and "Psyche" in error and nearest in error


@pytest.mark.parametrize("elements", [(1.27, 0.89, 6.0), (0.4, 0.1, 2.0)], ids=["eccentric", "near the Sun"])
def test_orbits_beyond_the_short_estimate_are_reached(problem, in_child, elements):
    catalogue = Catalogue("odd", np.array([1]), ["Odd"], np.array([[57000.0, *elements, 40.0, 70.0, 10.0]]))
    mission = {"duration_days": 1500.0, "latest_launch_mjd": 57800.0}
    craft = {"launch_mass_kg": 1200.0, "final_mass_kg": 300.0}
    odd = changed(
        Problem(problem.scenario, catalogue), mission=mission, spacecraft=craft, flyby={"enabled": False}
    )
    [found] = engine.find_reachable(odd, "time", workers=1)
    assert in_child(run, Optimise(odd, found.itinerary)).verified


def test_a_required_asteroid_is_reached_however_far(problem, in_child):
    beletskij = problem.catalogue.find("Beletskij")
    short = changed(problem, mission={"duration_days": 2000.0}, spacecraft={"launch_mass_kg": 1400.0})
    heard = in_child(solved, picked(short, required=[beletskij]))
    visited = best(short, heard).itinerary.visited
    assert beletskij in visited and len(visited) >= 4


def test_a_long_leg_is_estimated_with_its_own_count_of_revolutions():
    problem = case("dionysus_fixed_time")
    route = estimate_route(model_of(problem), problem.launch.first_leg(1, 56284.0, 56284.0 + 3534, 1.0))
    assert not route.hard
    assert route.itinerary.final_mass_kg == pytest.approx(2718.33, rel=0.005)
    assert route.paths[1].nodes[-1, 5] // (2 * np.pi) == 5


def test_a_season_is_at_most_half_a_synodic_period(problem):
    assert problem.scales.season_days(1.0, 0.387) == pytest.approx(115.9 / 2, rel=0.01)  # Mercury's
    assert problem.scales.season_days(1.0, 1.01) == 180


def test_the_porkchop_widens_until_its_cheapest_cell_is_inside(in_child):
    problem = changed(engine.load_problem("smallsat"), mission={"duration_days": 1826})
    plot = in_child(run, PlotPorkchop(problem, None, problem.catalogue.find("2001 CC21"))).of(Porkchop)[-1]
    best_days = plot.flight_days[np.nanargmin(plot.delta_v_km_s) % len(plot.flight_days)]
    assert plot.flight_days[-1] > 760
    assert best_days < plot.flight_days[-3] or plot.flight_days[-1] == pytest.approx(1826)
