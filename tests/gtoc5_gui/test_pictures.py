"""Pictures to publish, and a 3D view and plots that can be read."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageChops
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from gtoc5_gui.views.histories import _thrust_steps


@pytest.fixture
def tour(user):
    """JPL's eighteen visits, as an estimate."""
    user.do("example_1")
    user.settle()
    return user.session.results.current


def words(path):
    return " ".join(" ".join(ElementTree.parse(path).getroot().itertext()).split())


def test_the_tree_has_the_chosen_size_its_title_its_legend_and_every_name(user, tour, tmp_path):
    for name in ("tree.png", "tree.svg", "tree.pdf"):
        user.do("picture_chart")
        user.confirm(tmp_path / name, width=3001, height=1500, text=150)
    assert Image.open(tmp_path / "tree.png").size == (3001, 1500)
    names = [tour.problem.catalogue.label(body) for body in tour.tour.itinerary.visited]
    [page] = PdfReader(tmp_path / "tree.pdf").pages
    for text in (words(tmp_path / "tree.svg"), " ".join(page.extract_text().split())):
        assert all(name in text for name in names if "(" not in name)
        assert "Chosen tour" in text and "J = 18" in text and "Search on" not in text
    assert not page.images and "<image" not in (tmp_path / "tree.svg").read_text()


def test_a_drawing_looks_like_its_png_and_leaves_the_window_as_it_was(user, problem, sample_tour, tmp_path):
    user.session.results.add(sample_tour, problem)
    user.look_at("Plots")
    view = user.window.histories
    view.plots["Mass (kg)"].box.setXRange(0.1, 0.2)
    user.pause()
    before = [(plot.geometry(), *np.round(plot.box.viewRange()[0], 6)) for plot in view.plots.values()]
    for name in ("plots.png", "plots.svg"):
        user.do("picture_chart")
        user.confirm(tmp_path / name, width=1000, height=700, text=100)
    assert [
        (plot.geometry(), *np.round(plot.box.viewRange()[0], 6)) for plot in view.plots.values()
    ] == before
    drawing = (tmp_path / "plots.svg").read_text().replace("non-scaling-stroke", "none")  # as some read it
    image = QImage(1000, 700, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        QSvgRenderer(drawing.encode()).render(painter)
    image.save(str(tmp_path / "drawn.png"))
    png, drawn = (Image.open(tmp_path / name).convert("L") for name in ("plots.png", "drawn.png"))
    assert np.mean(np.array(png) < 200) > 0.01 and np.mean(ImageChops.difference(png, drawn)) < 4


def test_a_table_has_all_its_legs(user, tour, tmp_path):
    user.do("picture_details")
    user.confirm(tmp_path / "legs.svg")
    assert all(" ".join(row) in words(tmp_path / "legs.svg") for row in user.window.legs.table.texts())
    assert len(user.window.legs.table.texts()) == 36


def test_every_view_gives_a_picture_or_says_why_not(user, tour, tmp_path):
    for name in ("Corridor", "Map", "Plots", "All tours"):
        user.look_at(name)
        user.do("picture_chart")
        user.confirm(tmp_path / f"{name}.pdf")
        assert PdfReader(tmp_path / f"{name}.pdf").pages[0].extract_text()
    user.do("picture_tours")
    user.confirm(tmp_path / "tours.png")
    user.do("picture_window", tmp_path / "window.png")
    user.do("picture_3d")
    user.confirm(width=400, height=400)
    assert "no room" in user.dialog.form.problem.text()
    user.confirm(tmp_path / "3d.png", width=1600, height=1200)
    assert Image.open(tmp_path / "3d.png").size == (1600, 1200) and not user.alert
    user.do("picture_3d")
    user.confirm(tmp_path / "3d.svg")
    assert "end the name in .png" in user.alert
    user.look_at("Reach")
    user.do("picture_chart")
    assert "nothing to picture" in user.alert


def test_the_flight_is_saved_as_a_gif(user, tour, tmp_path):
    user.do("picture_flight")
    user.confirm(tmp_path / "flight.gif", width=501, height=400, seconds=0.8)
    user.until(lambda: "Exported" in user.alert)
    with Image.open(tmp_path / "flight.gif") as film:
        assert (film.size, film.n_frames) == ((501, 400), 10)


def test_the_present_leg_stands_out_as_the_slider_moves(user, tour):
    space = user.window.space
    for _ in range(2):
        for _ in range(5):
            user.press(space.timeline.slider, Qt.Key.Key_PageUp)
        user.settle()
        layers = space.canvas.picture.scene.layers
        assert set(tour.flight.leg[:-1][layers["sketch"].joined]) == {user.session.clock.leg}
        assert layers["other legs"].opacity < 0.3 and layers["sketch"].width > 3 * layers["other legs"].width
    space.parts["Fade the other legs"].trigger()
    user.settle()
    assert "other legs" not in space.canvas.picture.scene.layers


@pytest.mark.parametrize("days", [0, 9, 50])
def test_the_thrust_plots_means_keep_the_impulse(user, problem, sample_tour, days):
    flight = user.session.results.add(sample_tour, problem).flight
    mjd, thrust_n = _thrust_steps(flight, days)
    impulse = flight.thrust_size_n[:-1] @ np.diff(flight.mjd)
    assert np.trapezoid(thrust_n, mjd) == pytest.approx(impulse) and thrust_n.max() <= 0.3 + 1e-9
