"""One selection, across the table, the map and the 3D view."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from engine.astro.orbits import INCLINATION, A, E
from engine.problem.problem import Picks
from gtoc5_gui.state import templates


def test_search_sort_and_filter(user, problem):
    panel, catalogue = user.window.asteroids, problem.catalogue
    for text in ("2007 UN12", "2007un12", " (2007  Un 12) ", "4893", "#4893"):
        user.type(panel.search, text, enter=False)
        assert panel.shown_ids()[0] == 4893
    user.type(panel.search, "no such asteroid", enter=False)
    assert panel.count.text().startswith("0 of 7,075")
    user.type(panel.search, "", enter=False)

    user.click(panel.filters)
    user.type(panel.limits["a"][1], "1,1")
    user.type(panel.limits["i"][0], "30")
    wanted = (catalogue.elements[:, A] <= 1.1) & (catalogue.elements[:, INCLINATION] >= 30)
    header = panel.table.horizontalHeader()
    user.click(
        header, QPointF(header.sectionViewportPosition(panel.table.model().headers.index("e")) + 15, 8)
    )
    by_e = catalogue.ids[wanted][np.argsort(catalogue.elements[wanted, E])]
    assert panel.shown_ids().tolist() == by_e.tolist()
    user.settle()
    assert sorted(user.window.space.canvas.picture.scene.bodies) == sorted(by_e)


@pytest.mark.parametrize("tool", ["Box", "Lasso"])
def test_an_outline_on_the_map_selects_in_the_table_and_in_3d(user, problem, tool):
    window, elements = user.window, problem.catalogue.elements
    user.look_at("Map")
    user.click(window.map.tools[tool])
    plot = window.map.plots["e"]
    corners = [plot.to_pixel(1.5, 0.1), plot.to_pixel(1.5, 0.5), plot.to_pixel(2.0, 0.5)]
    user.drag(plot, *corners)
    (left, low), _, (right, high) = map(plot.to_data, corners)
    across, up = (elements[:, A] - left) / (right - left), (elements[:, E] - low) / (high - low)
    depth = np.min([across, 1 - across, up, 1 - up, up - across if tool == "Lasso" else up], axis=0)
    ids = problem.catalogue.ids
    assert set(ids[depth > 0.03]) <= set(user.session.selection.bodies) <= set(ids[depth > -0.03])
    assert f"{len(user.session.selection.bodies):,} selected" in window.asteroids.count.text()
    user.settle()
    assert len(window.space.canvas.picture.scene.layers["selected"].points) == len(
        user.session.selection.bodies
    )


def test_a_lasso_that_ends_where_it_began_is_no_click(user):
    window = user.window
    user.look_at("Map")
    user.click(window.map.tools["Lasso"])
    plot = window.map.plots["e"]
    corners = [plot.to_pixel(1.5, 0.3), plot.to_pixel(1.5, 0.5), plot.to_pixel(2.0, 0.5)]
    user.drag(plot, *corners)
    inside = user.session.selection.bodies
    user.drag(plot, *corners, corners[0])
    assert user.session.selection.bodies == inside and len(inside) > 100
    user.settle()
    canvas = window.space.canvas
    at = QPointF(*canvas.picture.lens.project(canvas.picture.scene.body_points[0]))
    user.drag(canvas, at, at + QPointF(40, 0), at)
    assert user.session.selection.bodies == inside


def test_a_click_picks_the_asteroid_that_is_drawn_there(user):
    """tests/gtoc5_gui/test_screens.py runs this at 200% scale too."""
    window, session, canvas = user.window, user.session, user.window.space.canvas
    user.type(window.asteroids.limits["cost"][1], "1.45")
    user.click_row(window.asteroids.table, 3)
    [body] = session.selection.bodies
    user.look_at("Map")
    user.settle()
    plot = window.map.plots["i"]
    plot.fit()
    user.pause()

    def where(widget, colour):
        """The middle of the patch in that colour, in logical pixels."""
        image = widget.grab().toImage()
        pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., 2::-1]
        near = np.abs(pixels - np.array(colour)).max(axis=2) < 12
        size = round(4 * image.devicePixelRatio())
        solid = np.lib.stride_tricks.sliding_window_view(near, (size, size)).all(axis=(2, 3))
        y, x = (np.argwhere(solid).mean(axis=0) + size / 2) / image.devicePixelRatio()
        return QPointF(x, y)

    for widget, at in ((canvas, where(canvas, (0, 158, 115))), (plot, where(plot, (28, 34, 43)))):
        session.selection.select([])
        user.settle()
        user.click(widget, at)
        assert session.selection.bodies == (body,)
        assert window.asteroids.table.selected_spans() == [(3, 3)]


def test_marks_from_the_table_and_a_pasted_list_can_be_undone(user):
    window, session = user.window, user.session
    user.click_row(window.asteroids.table, 0)
    user.click_row(window.asteroids.table, 2, Qt.KeyboardModifier.ShiftModifier)
    nearest = frozenset(window.asteroids.shown_ids()[:3].tolist())
    user.do("mark_excluded")
    user.do("paste_list", "2001gp2\n(2007 UN12), 4028\nPlanet X")
    user.settle()
    assert session.selection.bodies == (1712, 4893, 4028)
    assert "Planet X" in user.alert
    user.do("mark_required")
    user.do("mark_first")
    pasted = frozenset(session.selection.bodies)
    assert session.problem.picks == Picks(excluded=nearest, required=pasted, first=pasted)
    assert "3 required" in window.asteroids.marks.text()
    window.asteroids.marked_only.setChecked(True)
    assert set(window.asteroids.shown_ids()) == nearest | pasted

    user.do("mark_excluded")
    assert session.problem.picks == Picks(excluded=nearest | pasted)
    for _ in range(4):
        user.do("undo")
    assert session.problem.picks == Picks()
    assert not window.isWindowModified()
    user.do("redo")
    assert session.problem.picks == Picks(excluded=nearest)


def test_cost_can_be_measured_from_an_asteroid(user):
    user.session.selection.select([1])
    user.do("measure_from")
    user.settle()
    assert user.window.asteroids.shown_ids()[0] == 1


def test_a_number_that_is_also_an_id_offers_both(user):
    window, session = user.window, user.session
    for text, first in [("433", [433, 2]), ("(433)", [2]), ("k04m04n", [406]), ("20101955", [413])]:
        user.type(window.asteroids.search, text, enter=False)
        assert window.asteroids.shown_ids()[: len(first)].tolist() == first
    for choice, body in [("By id", 433), ("By number", 2), (None, 2)]:
        user.do("paste_list", "433, 99942", choice)
        user.settle()
        assert session.selection.bodies == (body, 406)
    assert "the number of 433 Eros" in user.questions[-1]
    user.do("new_draft")
    user.look_at("Porkchop")
    user.answers.append("By number")
    user.type(window.porkchop.target, "433")
    assert session.selection.bodies == (2,)


def test_a_run_says_whom_it_picked(user):
    user.session.editor.mark([7], "excluded")  # so the job keeps GTOC5's list
    user.window.commands.ask_template(templates.ONE)
    user.confirm("By number", target=433)
    assert any(line.endswith("Allowed: 433 Eros (A898 PA) (id 2)") for line in user.session.log.lines)
    user.session.runner.stop()  # it may have ended by itself
    user.finish()
