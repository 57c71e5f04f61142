"""Each run keeps its tree, its log and its checkpoint, in the window and in the project."""

import pytest

from engine.problem.locks import is_locked
from gtoc5_gui.state.runner import RunState


def search_and_stop(user, action="run"):
    count = len(user.session.runs.all)
    user.do(action)
    user.until(lambda: len(user.session.runs.all) > count)
    run = user.session.runner.running
    user.until(lambda: any(each.run is run for each in user.verified))
    user.click(user.window.buttons["stop"])
    user.finish()


def shown(user, title):
    window = user.window
    user.choose(window.runs, title)
    user.look_at("Log")
    for _ in range(2):  # the legend takes its room first
        window.tree.redraw()
        user.pause()
    nodes = window.tree.drawn.nodes
    counts = [key.text for key in window.tree.legend.keys]
    return sorted(nodes[["depth", "body", "fate", "mjd"]].tolist()), counts, window.log.text.toPlainText()


def test_runs_keep_their_trees_and_logs_through_new_searches_and_reopening_and_resume(start, tmp_path):
    path = tmp_path / "runs.gtoc5"
    with start() as user:
        window, session, tree = user.window, user.session, user.window.tree
        user.type(window.scenario.forms["mission"].fields["duration_days"], "900")
        user.type(window.search.forms["beam"].fields["first_width"], "30")
        search_and_stop(user)
        first = shown(user, "Beam search 1")
        user.click(tree.plot, tree.plot.to_pixel(1, 0.5))
        search_and_stop(user, "search_on")
        second = shown(user, "Beam search 2")
        assert shown(user, "Beam search 1") == first != second
        assert "Beam search 2" not in first[2] and "stopped, after" in first[2]
        user.do("label_tour", ("=Baseline <b>", "For the review.\nSecond line."))
        user.do("remove_run")
        assert [run.title for run in session.runs.all] == ["Beam search 2"]
        user.do("undo")
        user.do("quit", "Save", path)
        user.until(lambda: not window.isVisible())
    with start() as user:
        window, session = user.window, user.session
        user.open(path)
        assert shown(user, "Beam search 2") == second and shown(user, "Beam search 1") == first
        assert (session.results.current.name, session.results.current.notes[-5:]) == (
            "=Baseline <b>",
            "line.",
        )
        assert not window.isWindowModified()
        nodes, run = session.paths.tree.counts.sum(), session.runs.chosen
        user.click(window.buttons["resume"])
        user.until(
            lambda: session.runner.state is RunState.RUNNING and session.paths.tree.counts.sum() > nodes
        )
        assert (
            session.runner.running is run
            and session.runner.job.problem.catalogue is session.problem.catalogue
        )
        assert session.runner.progress.seconds_left < 300 and not session.runner.job.starts
        assert any(cell.endswith("=Baseline <b> ✎") for row in window.results.table.texts() for cell in row)


def test_a_run_of_another_scenario_offers_it_back(user, short_mission):
    search_and_stop(user)
    scenario = user.session.problem.scenario
    user.do("scenario_smallsat")
    user.choose(user.window.runs, "Beam search 1")
    user.click(user.window.banner.offer)
    assert user.session.problem.scenario == scenario


def test_format_2_opens_whole_and_its_search_goes_on(user, samples):
    window, session = user.window, user.session
    user.open(samples / "format_2.gtoc5")
    assert [run.title for run in session.runs.all] == ["Chemical model 1", "Beam search 1"]
    assert session.runs.all[0].journal.findings.costed.itinerary.visited == (1712, 4893)
    nodes, counts, log = shown(user, "Beam search 1")
    assert len(nodes) > 20 and any(text.startswith("Kept: ") for text in counts) and "stopped" in log
    assert (user.verified[0].name, user.verified[0].notes) == ("Baseline", "Für die Prüfung")
    assert is_locked(session.document.draft.events[0])
    assert session.document.opened.name == "GTOC5" and window.scenario.name.text() == "GTOC5 (edited)"
    before = session.paths.tree.counts.sum()
    user.click(window.buttons["resume"])
    user.until(lambda: session.paths.tree.counts.sum() > before)


def test_a_solar_powered_search_goes_on_from_a_released_project(user, samples):
    user.open(samples / "released_22f5442" / "solar.gtoc5")
    run = user.session.runs.chosen
    assert run.title == "Beam search 1" and user.session.results.current.name == "Baseline"
    user.click(user.window.buttons["resume"])
    user.until(lambda: run.journal.ending == "completed")
    assert len(user.verified) >= 3 and not user.alert


@pytest.mark.parametrize("name", ["format_1.gtoc5", "format_1_scenario_2.gtoc5", "released/methods.gtoc5"])
def test_format_1_is_saved_as_format_2_with_nothing_lost(user, samples, tmp_path, name):
    def content():
        results = user.session.results.all
        tours = [
            (r.run.title, r.run.details, r.problem.scenario, r.tour.itinerary, r.tour.verdict)
            for r in results
        ]
        rows = [b"".join(map(bytes, r.tour.trajectory.phases)) for r in results if r.tour.trajectory]
        return tours, rows, user.session.document.settings, len(user.session.surveys.all)

    user.open(samples / name)
    before = content()
    assert not user.window.isWindowModified() and not user.alert
    user.do("save_as", tmp_path / "new.gtoc5")
    user.settle()
    user.do("new")
    user.open(tmp_path / "new.gtoc5")
    assert content() == before
