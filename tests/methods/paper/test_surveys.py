"""The jobs of §2 to §4 of Izzo et al. (2014)."""

from dataclasses import replace

import pytest

from engine.methods.paper.chemical import CostChemical
from engine.methods.paper.chemical.messages import ChemicalLegs
from engine.methods.paper.chemical.settings import ChemicalSettings
from engine.methods.paper.first_leg import SurveyLaunches
from engine.methods.paper.first_leg.messages import LaunchWindows, ranking
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.self_flyby import StudySelfFlybys
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.paper.self_flyby.settings import SelfFlybySettings
from tests.methods.paper.test_genetic import BEST, START
from tests.methods.runs import changed, picked, run, smallsat
from tests.systems import with_pykep

BRIEF = LaunchSettings(attempts=1, windows=1, hops=0)
SIMOES = ChemicalSettings(shortest_days=60, longest_days=500, transfer_times=50, within_thrust=True)


@with_pykep
def test_a_stopped_survey_resumes_and_ranks_as_table_1(problem, in_child):
    job = SurveyLaunches(picked(problem, allowed=[6259, 1712, 5029, 4893], excluded=[4893]), None, BRIEF)
    stopped = in_child(run, job, (LaunchWindows, 2))
    # Were the first two done again, this other objective would show in them.
    resumed = in_child(run, replace(job, settings=replace(BRIEF, objective="mass")), None, stopped.saved)
    assert [found.objective for found in resumed.of(LaunchWindows)] == ["time", "time", "mass"]
    found = in_child(run, job, None, stopped.saved).of(LaunchWindows)
    assert found[:2] == stopped.of(LaunchWindows)
    assert [each.body for each in ranking(found)] == [1712, 5029, 6259]


@with_pykep
def test_a_survey_of_all_is_of_those_marked_as_first_and_follows_the_scenario(problem, in_child):
    problem = picked(smallsat(problem), first=[3878])
    (found,) = in_child(run, SurveyLaunches(problem, None, BRIEF)).of(LaunchWindows)
    (window,), mission = found.windows, problem.scenario.mission
    assert found.body == 3878 and window.excess_speed_km_s <= 3 + 1e-9
    assert mission.earliest_launch_mjd <= window.launch_mjd <= mission.latest_launch_mjd
    assert window.propellant_kg == pytest.approx(0.035 / (3200 * 9.80665) * 86400 * window.days, rel=0.05)


@pytest.mark.parametrize(
    ("bodies", "cause"),
    [
        ((), "selection is empty"),
        ((0,), "the Earth"),
        ((1, 2), "no launch was found to any of the 2 asteroids"),
    ],
)
@with_pykep
def test_a_survey_that_gives_nothing_says_why(problem, in_child, bodies, cause):
    assert cause in in_child(run, SurveyLaunches(problem, bodies, replace(BRIEF, longest_days=60))).error


@with_pykep
def test_figure_2s_sample_is_of_the_allowed_asteroids_and_resumes(problem, in_child):
    problem = picked(problem, allowed=range(1000, 1030))
    job = StudySelfFlybys(problem, None, SelfFlybySettings(attempts=1, hops=0))
    whole, stopped = in_child(run, job).of(SelfFlyby), in_child(run, job, (SelfFlyby, 1))
    assert len(whole) == 3 and {found.body for found in whole} <= problem.picks.allowed
    assert stopped.of(SelfFlyby) == whole[:1]
    assert in_child(run, job, None, stopped.saved).of(SelfFlyby) == whole


@with_pykep
def test_there_is_no_self_flyby_to_study_without_flybys(problem, in_child):
    job = StudySelfFlybys(changed(problem, flyby={"enabled": False}), (1712,))
    assert "rendezvous only" in in_child(run, job).error


def test_the_best_known_chemical_tour(problem, in_child):
    """Simões et al. (2017), arXiv:1704.00702."""
    heard = in_child(run, CostChemical(problem, tuple(BEST), SIMOES, START))
    (tour,), (costed,) = heard.tours, heard.of(ChemicalLegs)
    assert tour.itinerary.final_mass_kg == pytest.approx(503.170058, abs=1e-5)
    assert tour.itinerary.flight_days == pytest.approx(5414.824772, abs=1e-5)
    assert (tour.score, tour.state, tour.note, heard.warnings) == (17, "estimated", "", "")
    assert len(costed.legs) == 16 and max(leg.thrust_share for leg in costed.legs) < 0.9


@pytest.mark.parametrize(
    ("bodies", "rules", "limit"),
    [
        ((*BEST[:2], 1), {}, "thrust limit of 0.3 N"),
        (BEST, {"spacecraft": {"final_mass_kg": 3400}}, "least final mass of 3400 kg"),
        (BEST, {"mission": {"duration_days": 800}}, "longest flight of 800 d"),
    ],
)
def test_a_sequence_ends_at_the_limit_that_it_breaks(problem, in_child, bodies, rules, limit):
    (tour,) = in_child(run, CostChemical(changed(problem, **rules), tuple(bodies), SIMOES, START)).tours
    assert tour.itinerary.visited == (1712, 4893) and limit in tour.note


def test_a_sequence_that_goes_against_the_picks_says_so(problem, in_child):
    problem = picked(problem, excluded=[4893], required=[1], first=[5029])
    warnings = in_child(run, CostChemical(problem, (1712, 4893), SIMOES, START)).warnings
    for words in ("not allowed (2007 UN12)", "required (14790 Beletskij)", "first (2001 GP2)"):
        assert words in warnings


def test_bad_sequences_are_refused(problem, in_child):
    later = changed(problem, mission={"earliest_launch_mjd": 60000})
    for job, cause in (
        (CostChemical(problem, (1712, 4893, 1712), SIMOES, START), "2 times"),
        (CostChemical(problem, (4893, 1712), SIMOES, START), "the first of the sequence"),
        (CostChemical(later, (1712, 4893), SIMOES, START), "outside the window"),
    ):
        assert cause in in_child(run, job).error
