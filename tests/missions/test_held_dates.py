"""Locks and windows: in itinerary files, and through the optimiser, the trades and the beam search."""

from dataclasses import replace

import pytest

from engine.errors import UserError
from engine.formats.itinerary import itinerary_text, read_itinerary
from engine.formats.scenario_titles import scenario_title
from engine.methods.beam.settings import BeamSettings
from engine.methods.given import Optimise
from engine.methods.registry import Solve
from engine.methods.trades import Trade
from engine.methods.trades.settings import TradeSettings
from engine.problem.itinerary import Itinerary
from engine.problem.scenario import LAST_MJD
from tests.methods.runs import changed, run

HELD = """Event;Body;Date;Locked;Earliest;Latest
launch;0;59130;YES;;
rendezvous;1712;59240,5;;59230;
flyby;1712;59400;no;59390;59410
"""


@pytest.fixture
def held(problem, write):
    return read_itinerary(write(HELD), problem)


def dates(tour):
    return [event.mjd for event in tour.verdict.itinerary.events]


def test_the_file_carries_locks_and_windows(problem, held, write):
    assert [event.window_mjd for event in held.events] == [(59130, 59130), (59230, LAST_MJD), (59390, 59410)]
    assert read_itinerary(write(itinerary_text(problem, held)), problem) == held


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("YES", "perhaps", "line 2: the lock 'perhaps'"),
        ("59230", "59250", "line 3: the date is outside its own window"),
        ("59390;59410", "59410;59390", "line 4: the latest date is before"),
    ],
)
def test_a_bad_lock_or_window_is_refused(problem, write, old, new, cause):
    with pytest.raises(UserError, match=cause):
        read_itinerary(write(HELD.replace(old, new)), problem)


@pytest.mark.parametrize("objective", ["time", "mass"])
def test_the_optimiser_keeps_them(problem, held, in_child, objective):
    tour = in_child(run, Optimise(problem, held, objective)).verified[-1]
    launch, arrival, flyby = dates(tour)
    assert launch == 59130 and arrival >= 59230 and 59390 <= flyby <= 59410
    assert objective == "mass" or flyby == pytest.approx(59390, abs=0.01)
    assert [event.window_mjd for event in tour.itinerary.events] == [
        event.window_mjd for event in held.events
    ]


def test_every_date_can_be_locked_even_on_the_edge_of_the_launch_window(problem, held, in_child):
    locked = Itinerary(tuple(replace(event, window_mjd=(event.mjd, event.mjd)) for event in held.events))
    edge = changed(problem, mission={"earliest_launch_mjd": 59130})
    assert dates(in_child(run, Optimise(edge, locked, "mass")).verified[-1]) == [59130, 59240.5, 59400]
    late = changed(problem, mission={"earliest_launch_mjd": 59140})
    assert "held outside the scenario's launch window" in in_child(run, Optimise(late, locked)).error


def test_dates_that_cannot_be_kept_are_not_moved(problem, held, in_child):
    launch, arrival, _ = held.events
    hasty = Itinerary((launch, replace(arrival, mjd=59140, window_mjd=(59140, 59140))))
    heard = in_child(run, Optimise(problem, hasty))
    assert not heard.verified and "held dates" in heard.tours[-1].note


def test_a_trade_and_a_search_keep_them(problem, held, in_child):
    short = changed(problem, mission={"duration_days": 800})
    search = Solve(short, BeamSettings(first_width=30, passes=1), starts=(held,))
    for job in (Trade(short, held, TradeSettings(points=2)), search):
        tours = in_child(run, job).verified
        assert tours and all(dates(tour)[0] == 59130 and dates(tour)[1] >= 59230 for tour in tours)


def test_only_a_changed_rule_marks_a_shipped_scenario_as_edited(problem):
    assert scenario_title(problem.seeking("mass").scenario) == "GTOC5"
    assert scenario_title(changed(problem, spacecraft={"launch_mass_kg": 1240}).scenario) == "GTOC5 (edited)"
