"""Back to low thrust: §6 of Izzo et al. (2014)."""

from dataclasses import replace

import pytest

from engine.context import TourFound
from engine.formats.itinerary import read_itinerary
from engine.methods.paper.low_thrust import BackToLowThrust
from engine.methods.paper.low_thrust.messages import Stage, StageResult
from engine.methods.paper.low_thrust.settings import LowThrustSettings
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from tests.methods.runs import RESOURCES, changed, run
from tests.systems import with_pykep


@pytest.fixture(scope="module")
def table_2(problem):
    """The paper's own tour, as far as its third rendezvous."""
    return Itinerary(read_itinerary(RESOURCES / "examples" / "esa_16.csv", problem).events[:6])


def ending_at(itinerary, **changes):
    return Itinerary((*itinerary.events[:-1], replace(itinerary.events[-1], **changes)))


def outcomes(heard):
    return [(result.stage, result.outcome) for result in heard.of(StageResult)]


@with_pykep
def test_table_2_passes_every_stage(problem, in_child, table_2):
    heard = in_child(run, BackToLowThrust(problem, (table_2,), LowThrustSettings(joined_legs=3)))
    assert outcomes(heard) == [(stage, "passed") for stage in Stage]
    screened, joined, *_ = (result.flown for result in heard.of(StageResult))
    for leg_end in (3, 5):
        assert screened.events[leg_end].mjd <= table_2.events[leg_end].mjd + 0.01
    assert 3082.40 < screened.final_mass_kg < 1.05 * 3082.40  # the table's legs are for least time
    assert joined.final_mass_kg > screened.final_mass_kg - 0.1
    assert joined.events[-1].mjd < screened.events[-1].mjd + 0.1
    (tour,) = heard.verified
    assert tour.itinerary.route == table_2.route and tour.itinerary.flight_days < table_2.flight_days


@with_pykep
def test_a_late_leg_is_named_and_the_legs_before_it_go_on(problem, in_child, table_2):
    last = table_2.events[-1]
    hasty = ending_at(table_2, mjd=last.mjd - 60)
    hasty = Itinerary((*hasty.events, replace(last, kind=Kind.FLYBY, mjd=last.mjd + 100)))
    heard = in_child(run, BackToLowThrust(problem, (hasty,), LowThrustSettings(joined_legs=1)))
    assert outcomes(heard) == [
        (Stage.SCREEN, "failed at leg 3"),
        (Stage.WHOLE, "part passed"),
        (Stage.PRECISE, "part passed"),
    ]
    assert "2001 GP2" in heard.of(StageResult)[0].note
    assert heard.verified[0].itinerary.visited == table_2.visited[:2]
    patient = BackToLowThrust(problem, (hasty,), LowThrustSettings(delay_days=70))
    assert outcomes(in_child(run, patient, (StageResult, 1))) == [(Stage.SCREEN, "passed")]


@with_pykep
def test_a_leg_that_runs_out_of_mass_is_named(problem, in_child, table_2):
    job = BackToLowThrust(changed(problem, spacecraft={"final_mass_kg": 3700}), (table_2,))
    (screened,) = in_child(run, job, (StageResult, 1)).of(StageResult)
    assert screened.failed_leg == 2 and "below the least" in screened.note


def test_what_the_whole_tour_stage_cannot_fly_is_no_result(problem, in_child, table_2):
    far = ending_at(Itinerary(table_2.events[:4]), body=1)
    problem = changed(problem, mission={"duration_days": 700})
    heard = in_child(run, BackToLowThrust(problem, (far,), LowThrustSettings(screen=False)))
    (result,) = heard.of(StageResult)
    assert (result.stage, result.passed, result.flown) == (Stage.WHOLE, False, None)
    assert not heard.tours and "Candidate 1 was not flown" in heard.warnings


def test_a_resumed_job_skips_what_is_done_in_a_rendezvous_only_scenario(problem, in_child, table_2):
    events = tuple(event for event in table_2.events if event.kind is not Kind.FLYBY)
    candidates = Itinerary(events[:2]), Itinerary(events[:3])
    job = BackToLowThrust(changed(problem, flyby={"enabled": False}), candidates)
    stopped = in_child(run, job, (TourFound, 1))
    resumed = in_child(run, job, None, stopped.saved)
    assert [tour.score for tour in stopped.verified + resumed.verified] == [0.2, 0.4]
    assert {result.number for result in resumed.of(StageResult)} == {2}


def test_no_candidates_is_an_error(problem, in_child):
    assert "no candidates" in in_child(run, BackToLowThrust(problem, ())).error
