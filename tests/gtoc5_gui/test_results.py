"""Looking at tours, and getting them out."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolTip

from engine.formats import export


@pytest.fixture
def shown(user, problem, sample_tour):
    result = user.session.results.add(sample_tour, problem)
    user.settle()
    return result


def layer(user, name):
    user.settle()
    return user.window.space.canvas.picture.scene.layers[name].points


def test_the_slider_and_play_move_the_3d_view_and_the_plots(user, shown):
    window, clock, timeline = user.window, user.session.clock, user.window.space.timeline
    user.look_at("Plots")
    assert layer(user, "spacecraft") == pytest.approx(layer(user, "earth"), abs=1e-5)
    cloud = layer(user, "cloud")
    QTest.keyClick(timeline.slider, Qt.Key.Key_End)
    assert layer(user, "spacecraft") == pytest.approx(layer(user, "visited asteroid"), abs=1e-5)
    assert not np.allclose(cloud, layer(user, "cloud"))
    launch, *_, end = (event.mjd for event in shown.tour.itinerary.events)
    assert [cursor.value() for cursor in window.histories.cursors] == pytest.approx([end] * 12)

    plot = window.histories.plots["Mass (kg)"]
    user.click(plot, plot.to_pixel((launch + end) / 2, 3900))
    assert timeline.slider.value() == pytest.approx(timeline.slider.maximum() / 2, rel=0.03)
    halfway = clock.mjd
    user.click(timeline.play)
    user.until(lambda: clock.mjd > halfway)


def test_frames_show_the_earth_at_rest_and_the_self_flyby_as_a_loop(user, shown, problem):
    window, space = user.window, user.window.space
    user.click_row(window.legs.table, 1)
    assert space.timeline.legs.currentText() == "Leg 2: fly-by of 2001 GP2"
    user.choose(space.frame, "Rotating")
    assert layer(user, "earth")[0] == pytest.approx([1, 0, 0], abs=0.02)
    user.choose(space.frame, "Relative")
    loop_km = (
        np.linalg.norm(layer(user, "thrust")[shown.flight.leg == 1], axis=1) * problem.scenario.physics.au_km
    )
    assert max(loop_km[0], loop_km[-1]) < 1000 < 300_000 < loop_km.max()
    user.click(space.top)
    user.settle()
    assert space.canvas.picture.lens.axes == pytest.approx(np.eye(3))
    user.click(space.reset)
    assert space.canvas.camera.elevation_deg < 90


def test_an_event_in_3d_is_named_and_picked(user, shown):
    canvas = user.window.space.canvas
    at = QPointF(*canvas.picture.lens.project(layer(user, "rendezvous")[-1]))
    user.move(canvas, at)
    assert "1  2001 GP2" in QToolTip.text()
    user.click(canvas, at)
    assert user.session.selection.bodies == (1712,)


def test_two_tours_side_by_side_then_removed_and_restored(user, shown, samples):
    window, results = user.window, user.session.results
    user.do("example_0")
    user.settle()
    assert [row[0] for row in window.results.table.texts()] == ["✓ verified", "≈ estimated"]
    assert not window.act["export_all"].isEnabled()
    window.results.table.horizontalHeader().setSortIndicator(1, Qt.SortOrder.DescendingOrder)
    user.click_row(window.results.table, 1)
    user.click_row(window.results.table, 0, Qt.KeyboardModifier.ControlModifier)
    assert results.current is shown
    user.look_at("Compare")
    assert len(window.compare.tables["Events"].texts()) == 1 + len(results.compared[0].tour.itinerary.visited)
    assert len(layer(user, "compared 1"))
    user.look_at("All tours")
    assert sum(curve.getData()[0] is not None for curve in window.all_tours.curves.values()) == 2
    user.do("remove_tours")
    assert not window.results.table.texts()
    user.do("undo")
    assert len(results.all) == 2


def test_the_verifiers_findings_are_readable(user, samples):
    window, scenario = user.window, user.session.document.scenario
    user.look_at("Verifier")
    user.open(samples / "solution.txt")
    assert "Passed" in window.verifier.summary.text()
    assert [row[1] for row in window.verifier.table.texts()] == ["launch", "rendezvous", "fly-by"]
    user.session.editor.edit(
        "", scenario=replace(scenario, spacecraft=replace(scenario.spacecraft, thrust_n=0.2))
    )
    assert "as it was then" in window.legs.title.text()
    user.open(samples / "solution.txt")
    assert "not a valid solution" in user.alert
    assert "hrust" in window.verifier.table.texts()[0][2]
    assert [row[0] for row in window.results.table.texts()] == ["✓ verified", "✗ failed"]
    assert not window.act["export_solution"].isEnabled()


def test_exports_ask_before_they_overwrite(user, shown, tmp_path):
    user.do("export_all", tmp_path)
    user.settle()
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(export.FILES)
    (tmp_path / "solution.txt").write_text("mine")
    user.do("export_all", tmp_path, None)
    user.settle()
    assert "Replace them?" in user.questions[-1]
    assert (tmp_path / "solution.txt").read_text() == "mine"

    user.do("export_itinerary", tmp_path / "again.csv")
    user.settle()
    user.open(tmp_path / "again.csv")
    assert user.session.results.current.tour.itinerary.route == shown.tour.itinerary.route
    user.do("export_legs", tmp_path / "solution.txt" / "legs.csv")
    user.settle()
    assert "Cannot write" in user.alert
