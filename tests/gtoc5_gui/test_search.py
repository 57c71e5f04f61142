"""From Run to an exported tour, and steering on the way."""

import os
import sys
import time

import numpy as np
import psutil
import pytest
from PySide6.QtWidgets import QToolTip

from engine.formats.shipped import examples
from engine.formats.solution import read_solution
from engine.methods.registry import Solve
from engine.methods.tree import ROOT, TREE_NODE, Fate, TreeNodes
from engine.problem.kinds import Kind
from engine.problem.tour import State
from engine.service.messages import Outcome
from engine.system import IS_WINDOWS
from gtoc5_gui.app import open_window
from gtoc5_gui.state.journal import Journal
from gtoc5_gui.state.runner import RunState
from gtoc5_gui.state.runs import Run
from tests.systems import kill


def deepest_drawn(user):
    drawn = user.window.tree.drawn
    return drawn.nodes["depth"].max(initial=0) if drawn else 0


def await_next_tree(user, last_job):
    """The last job's tree stays on the screen until the event loop's next turn, so wait in two steps."""
    user.until(lambda: user.session.runner.job is not last_job)
    user.until(lambda: deepest_drawn(user) >= 2)


def place_of(tree, index):
    return tree.plot.to_pixel(tree.drawn.nodes["depth"][index], tree.drawn.y[index])


def test_run_grows_a_tree_and_gives_a_verified_tour_to_turn_and_export(user, short_mission, judge, tmp_path):
    window, session = user.window, user.session
    assert not window.tree.isVisible()
    assert not window.act["export_solution"].isEnabled()
    user.click(window.buttons["run"])
    user.until(lambda: user.verified and deepest_drawn(user) >= 2)
    assert f"Drawing {len(window.tree.drawn.nodes):,} of " in window.tree.count.text()

    user.click(window.buttons["pause"])
    user.until(lambda: session.runner.state is RunState.PAUSED)
    assert "paused" in window.status.text.text()
    user.click(window.buttons["resume"])
    user.until(lambda: session.runner.state is RunState.RUNNING)
    user.click(window.buttons["stop"])
    user.until(lambda: not session.busy)
    assert session.runner.ending.outcome is Outcome.STOPPED

    user.click_row(window.results.table, 0)
    user.settle()
    best, canvas = session.results.current, window.space.canvas
    assert window.results.table.texts()[0][0] == "✓ verified"
    assert len(window.legs.table.texts()) == len(best.tour.itinerary.events) - 1
    assert {"sun", "earth", "grid", "cloud", "orbits", "thrust", "coast", "arrows"} <= set(
        canvas.picture.scene.layers
    )
    before = canvas.picture.image
    user.drag(canvas, *(canvas.rect().center().toPointF() * share for share in (1, 1.2, 1.4)))
    user.settle()
    assert canvas.picture.image != before

    user.do("export_solution", tmp_path / "solution.txt")
    user.settle()
    again = judge(best.problem, read_solution(tmp_path / "solution.txt"))
    assert (again.state, again.score) == (State.VERIFIED, best.tour.score)
    assert "pykep" not in sys.modules
    assert "numba" not in sys.modules or "GTOC5_TEST_ALONE" not in os.environ  # the engine's tests import it


def test_a_node_can_be_read_shown_optimised_searched_from_and_excluded(user, short_mission):
    window, session, tree = user.window, user.session, user.window.tree
    user.do("run")
    user.until(lambda: session.paths.tree.best >= 0 and user.verified and user.verified[0].tour.score > 2)
    user.do("pause")
    user.until(lambda: session.runner.state is RunState.PAUSED)
    user.until(lambda: tree.drawn.best == session.paths.tree.best and user.verified[0] in tree.plot.tours)
    user.click(tree.hold)

    cut = int(np.flatnonzero(tree.drawn.nodes["fate"] != Fate.KEPT)[0])
    user.move(tree.plot, place_of(tree, cut))
    assert f"Cut: {Fate(tree.drawn.nodes['fate'][cut]).label.lower()}" in QToolTip.text()
    assert f"{tree.drawn.nodes['mass_kg'][cut]:.0f} kg" in QToolTip.text()

    tree.plot.box.setRange(xRange=(0, 20))  # as far out as a tour of fifteen years
    user.pause()
    tree.plot.viewport().repaint()
    far_out = len(tree.plot.names.drawn)
    tree.plot.box.setRange(xRange=(0.5, 1.5), yRange=(0.1, 0.9))
    user.pause()
    tree.plot.viewport().repaint()
    assert len(tree.plot.names.drawn) > far_out
    tree.plot.fit()

    flown = next(each for each in tree.drawn.tours if len(each) >= 3)
    branch = flown[:2]
    bodies = tuple(tree.drawn.nodes["body"][branch])
    user.click(tree.plot, place_of(tree, branch[-1]))
    user.settle()
    assert session.library.branch.visited == bodies
    assert window.legs.table.texts()[-1][2] == session.problem.catalogue.label(bodies[-1])
    assert "sketch" in window.space.canvas.picture.scene.layers
    assert "Estimate" in window.space.canvas.caption[1][0]

    user.do("optimise_branch")  # beside the paused search
    user.settle()
    assert (session.results.current.status, session.results.current.tour.itinerary.visited) == (
        "verified",
        bodies,
    )

    user.click(tree.plot, place_of(tree, tree.drawn.tours[0][0]))
    first_job = session.runner.job
    user.do("search_on")
    await_next_tree(user, first_job)
    nodes = tree.drawn.nodes
    assert set(nodes["body"][nodes["depth"] == 1]) == {bodies[0]}

    user.click(tree.hold)
    second = int(np.flatnonzero((tree.drawn.nodes["depth"] == 2) & (tree.drawn.nodes["id"] >= 0))[0])
    user.click(tree.plot, place_of(tree, second))
    unwanted, second_job = session.library.branch.visited[-1], session.runner.job
    user.do("exclude_node")
    user.click(window.banner.offer)
    await_next_tree(user, second_job)
    assert session.runner.job.problem.picks.excluded == {unwanted}
    assert unwanted not in tree.drawn.nodes["body"]


def test_branch_and_prune_shows_what_each_rule_cuts_and_its_corridor(user, short_mission):
    window, session = user.window, user.session
    user.choose(window.picker.method, "Branch and prune")
    assert window.picker.preset.currentText().startswith("Quick")
    session.selection.select([1712])
    user.do("mark_first")
    user.do("run")
    user.until(lambda: session.paths.tree.counts[Fate.THRUST] and deepest_drawn(user) >= 2)
    user.finish()
    entry = window.tree.legend.entries[Fate.THRUST]
    user.until(lambda: f"{session.paths.tree.counts[Fate.THRUST]:,} nodes" in entry.toolTip())
    assert entry.isVisible()
    assert Fate.THRUST in window.tree.drawn.nodes["fate"]
    user.click(entry)
    assert Fate.THRUST not in window.tree.drawn.nodes["fate"]

    user.look_at("Corridor")
    chart = window.corridor.mass
    assert len(chart.points[0]) > 0
    user.type(window.search.forms["branch-and-prune"].fields["mass_lag_start"], "10")
    assert chart.edge.getData()[1][0] == pytest.approx(4000 - 0.1 * 3500)


def test_the_tree_shows_delayed_flybys(user, problem):
    """JPL's tour, sent as the engine sends its best branch."""
    session, tree = user.session, user.window.tree
    [jpl] = [each.itinerary() for each in examples() if "JPL" in each.title]
    met = [event for event in jpl.events if event.kind is Kind.RENDEZVOUS]
    nodes = np.zeros(len(met), TREE_NODE)
    nodes["id"], nodes["parent"], nodes["depth"] = (np.arange(len(met)) + step for step in (0, ROOT, 1))
    nodes["body"], nodes["mjd"] = jpl.visited, [event.mjd for event in met]
    nodes["launch_mjd"], nodes["mass_kg"] = jpl.launch_mjd, np.linspace(3900, 500, len(met))
    for index, event in enumerate(jpl.events):
        if jpl.is_delayed(index):
            node = nodes[np.searchsorted(nodes["mjd"], event.mjd)]
            node["delayed_body"], node["delayed_mjd"] = event.body, event.mjd
    session.runs.choose(Run("JPL", {}, Journal(problem, Solve.__name__)))
    session.paths.tree.add(TreeNodes(nodes, np.array([len(met)]), best=len(met) - 1))
    session.paths.grown.emit()
    user.until(lambda: deepest_drawn(user) == len(met))
    [index] = np.flatnonzero(tree.drawn.nodes["delayed_body"] == 5884)
    user.move(tree.plot, place_of(tree, index))
    assert "delayed fly-by of 2009 BD" in QToolTip.text()
    user.click(tree.plot, place_of(tree, index))
    user.settle()
    assert user.window.legs.table.texts()[-3][2:4] == ["2009 BD", "delayed fly-by"]
    assert "delayed fly-by" in user.window.space.canvas.picture.scene.layers


def test_its_own_engine_gives_way_to_the_window_and_ends_with_it(qapp):
    with open_window() as window:
        window.act["run"].trigger()
        engine = psutil.Process(window.session.runner.engine.pid)
        lower = psutil.BELOW_NORMAL_PRIORITY_CLASS if IS_WINDOWS else min(19, psutil.Process().nice() + 5)
        assert engine.nice() == lower
        while not (workers := engine.children()):
            time.sleep(0.05)
    window.deleteLater()
    assert not engine.is_running()
    _, alive = psutil.wait_procs(workers, timeout=10)
    assert {worker.status() for worker in alive} <= {"zombie"}


def test_marks_that_leave_nothing_get_a_message(user):
    user.session.selection.select(user.session.problem.catalogue.ids)
    user.do("mark_excluded")
    user.do("run")
    user.until(lambda: not user.session.busy)
    assert "every asteroid is excluded" in user.alert


def test_a_killed_engine_is_reported_and_resumed(user, short_mission):
    session = user.session
    user.do("run")
    user.until(lambda: user.verified)
    work = session.runner.work
    kill(session.runner.engine.pid)
    user.until(lambda: not session.busy)
    assert "cut short" in user.alert
    assert user.verified
    user.click(user.window.banner.offer)
    user.until(lambda: session.runner.state is RunState.RUNNING and session.runner.progress)
    assert session.runner.running is work.run
    assert not user.alert
