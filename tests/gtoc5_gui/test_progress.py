"""What tells the user how far things have come: the plot of a search's best, and the first compilation."""

from dataclasses import replace

import pytest

from engine.context import Progress, TourFound
from engine.kernels import store
from engine.service.client import Engine
from gtoc5_gui.state.findings import Findings
from tests.systems import CACHE_FOLDER


def test_a_searchs_best_is_plotted_against_time_and_saved(user, short_mission, tmp_path):
    view, session = user.window.progress, user.session
    user.look_at("Progress")
    assert "appears here" in view.score.empty_text
    user.click(user.window.buttons["run"])
    user.until(lambda: user.verified and "Nothing better in the last" in view.summary.text())
    user.click(user.window.buttons["stop"])
    user.finish()
    best, records = user.verified[0].tour, view.findings.records
    assert 0 < records[0].seconds <= records[-1].seconds <= session.runner.ending.elapsed_seconds
    (minutes, scores), (_, days) = (
        plot.listDataItems()[0].getOriginalDataset() for plot in (view.score, view.second)
    )
    assert minutes[-1] == pytest.approx(session.runner.ending.elapsed_seconds / 60)
    assert (scores[-1], days[-1]) == (best.score, best.itinerary.flight_days)
    assert Findings.from_bytes(view.findings.to_bytes()).records == records
    user.do("picture_details")
    user.confirm(tmp_path / "progress.svg")
    assert "Best J" in (tmp_path / "progress.svg").read_text()


def test_only_a_better_verified_tour_is_a_record(problem, sample_tour):
    findings, events = Findings(limit_seconds=100), sample_tour.itinerary.events
    for left, later in ((90, 5.0), (80, 9.0), (60, 0.0)):
        last = replace(events[-1], mjd=events[-1].mjd + later)
        tour = replace(sample_tour, itinerary=replace(sample_tour.itinerary, events=(*events[:-1], last)))
        findings.hear(problem, Progress("", None, left))
        findings.hear(problem, TourFound(tour, 0.0))
    assert [record.seconds for record in findings.records] == [10, 40]


def test_an_idle_window_compiles_with_progress_until_a_run_starts(user, short_mission, monkeypatch, tmp_path):
    session, engines = user.session, []
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
        patch.setenv(CACHE_FOLDER, str(tmp_path))
        session.warm_up.start(lambda: engines.append(Engine(1)) or engines[0], session.problem)
    user.until(lambda: "Compiling kernels, part 1 of" in user.window.status.aside.text(), 60)
    assert user.window.status.bar.isVisible() and not session.busy
    user.click(user.window.buttons["run"])
    user.until(lambda: not user.window.status.aside.text())
    assert engines[0].pid is None


def test_a_prepared_window_starts_no_engine(user, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    store.mark_prepared()
    user.session.warm_up.start(pytest.fail, user.session.problem)
    assert user.session.warm_up.progress is None
