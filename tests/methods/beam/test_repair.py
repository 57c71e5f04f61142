"""Near misses, made by spoiling the shipped record."""

from dataclasses import replace
from unittest import mock

import pytest

from engine.context import Context
from engine.formats.shipped import examples
from engine.methods.beam import schedule
from engine.methods.beam.archive.tours import Archive
from engine.methods.beam.merit import Candidate
from engine.methods.beam.operators.repair import near_misses, repair, repaired, stand_ins
from engine.methods.flying import rough_optimum
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Picks
from engine.problem.schedule import nominal_schedule
from tests.methods.beam.test_beam import NARROW, best_of, changed, heard


@pytest.fixture(scope="module")
def record():
    return examples()[0].itinerary()


@pytest.mark.long
def test_a_near_miss_gets_back_its_delayed_flyby_and_its_asteroid(problem, record):
    swapped = Itinerary(
        tuple(replace(e, body=6301, mjd=e.mjd - 115) if e.body == 1059 else e for e in record.events)
    )
    spoilt = swapped.with_flyby(1712, record.up_to_visit(9).events[-1].mjd + 80)
    tour = repaired(problem, spoilt, True)
    assert tour.route == record.route
    assert tour.final_mass_kg > rough_optimum(problem, spoilt).final_mass_kg + 10


def test_a_tour_that_is_far_too_light_is_given_up(problem, record):
    craft = replace(problem.scenario.spacecraft, final_mass_kg=600.0)
    assert (
        repaired(replace(problem, scenario=replace(problem.scenario, spacecraft=craft)), record, True) is None
    )


def test_no_flyby_is_delayed_where_the_user_wants_none(problem, record):
    start = Itinerary(record.events[:3])
    with mock.patch("engine.methods.beam.operators.repair.moved_flybys", return_value=[]) as moving:
        assert repaired(problem, start, False) and not moving.called
        assert repaired(problem, start, True) and moving.called


def test_stand_ins_keep_to_the_users_picks(problem, record):
    picks = Picks(excluded=frozenset([6301]), required=frozenset([3878]), first=frozenset([5945]))
    problem = replace(problem, picks=picks)
    tours = list(stand_ins(rough_optimum(problem, record).plan))
    assert len(tours) > 15
    for tour in tours:
        problem.check(tour)
        assert len(set(tour.visited) - set(record.visited)) == 1 and problem.score(tour) == 19
        assert tour.visited[0] == 5945 and 3878 in tour.visited and 6301 not in tour.visited


def archive_after_repair(problem, tours):
    context = Context(problem)
    archive = Archive(context, nominal_schedule(problem.scenario, 19))
    archive.best = 19.0, -5440.0
    candidates = [Candidate(tour, problem.score(tour), margin_kg) for tour, margin_kg in tours]
    repair(archive, candidates, 4, True)
    return archive.best, len(archive.elite)


def test_a_run_flies_a_repaired_tour_and_passes_over_the_hopeless(problem, record, in_child):
    spoilt = record.with_flyby(1712, record.up_to_visit(9).events[-1].mjd + 80)
    (score, days), kept = in_child(archive_after_repair, problem, [(spoilt, -50.0)])
    assert (score, kept) == (19, 1) and -days < 5385
    hopeless = [(spoilt, -300.0), (record.with_flyby(1712, None), 0.0)]  # too light; a lower score
    assert archive_after_repair(problem, hopeless) == ((19, -5440), 0)


def test_unlike_near_misses_come_first(problem, record):
    def with_other(old, new):
        return Itinerary(tuple(replace(e, body=new) if e.body == old else e for e in record.events))

    archive = Archive(Context(problem), nominal_schedule(problem.scenario, 19))
    tours = record, with_other(3243, 10), with_other(4873, 10)
    candidates = [Candidate(tour, 19.0, -10.0 * place) for place, tour in enumerate(tours)]
    assert near_misses(archive, candidates) == [tours[0], tours[2], tours[1]]


def repaired_in_a_run(problem):
    settings = replace(NARROW, delayed_flybys=False)
    early = [step._replace(times="11") if step.name == "repair" else step for step in schedule.SCHEDULE]
    with (
        mock.patch.object(schedule, "SCHEDULE", early),
        mock.patch("engine.methods.beam.steps._REPAIRED", 4),
        mock.patch("engine.methods.beam.operators.repair.repaired", wraps=repaired) as spy,
    ):
        return best_of(heard(problem, settings)), [call.args[1:] for call in spy.call_args_list]


def test_a_later_round_repairs_tours_that_score_as_high_as_its_best(problem, in_child):
    short = changed(problem, "mission", duration_days=900, earliest_launch_mjd=58800, latest_launch_mjd=59400)
    best, calls = in_child(repaired_in_a_run, short)
    misses = [miss for miss, _ in calls]
    assert not any(delaying for _, delaying in calls)
    assert 0 < len({miss.route for miss in misses}) == len(misses) <= 4
    assert min(map(short.score, misses)) >= best.score
