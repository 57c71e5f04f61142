"""Small screens, and what needs a process of its own: scaled screens, no OpenGL, no other imports."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QDialog, QScrollArea, QTabBar

from engine.formats.shipped import gtoc5_problem
from gtoc5_gui import theme
from gtoc5_gui.state.signals import Alert
from gtoc5_gui.widgets.table import RowTable
from tests.systems import with_x

PAGES = (
    "Asteroids",
    "Search",
    "Scenario",
    "Build",
    "Tree",
    "Corridor",
    "Map",
    "Porkchop",
    "Plots",
    "All tours",
)
WITHOUT_OPENGL = "GTOC5_TEST_WITHOUT_OPENGL"


def run_apart(test, *prefix, **environment):
    """What pytest says of one test, run in a process of its own."""
    command = [*prefix, sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-n0", test]
    done = subprocess.run(
        command, cwd=Path(__file__).parent, env=os.environ | environment, capture_output=True, text=True
    )
    return done.stdout + done.stderr


def test_nothing_is_clipped_on_a_small_laptop(user, sample_tour):
    window = user.window
    user.session.results.add(sample_tour, gtoc5_problem())
    user.choose(window.picker.method, "Branch and prune")
    window.commands.builder.active = True  # the engine has no part in this
    window.front.setCurrentWidget(window.tree)
    for page in (*PAGES, "Legs", "Verifier", "Compare", "Progress", "Log"):
        user.look_at(page)
        assert (window.width(), window.height()) == (1366, 700)
        for widget in window.findChildren(QAbstractButton) + window.findChildren(QComboBox):
            if widget.isVisible() and (isinstance(widget, QComboBox) or widget.text()):
                assert widget.width() >= widget.sizeHint().width() - 1, (page, widget)
        for area in window.findChildren(QScrollArea):
            assert area.horizontalScrollBar().visibleRegion().isEmpty(), page
    assert not window.legs.table.horizontalScrollBar().isVisible()


def test_a_view_is_enlarged_and_the_layout_comes_back(user):
    window = user.window
    before = [part.size() for part in (window, window.charts, window.space, window.details)]
    for action, part in (("chart", window.charts), ("3d", window.space), ("details", window.details)):
        user.do(f"enlarge_{action}")
        user.until(lambda part=part: part.width() > 1300 and part.height() > 550, 20)
        assert not window.asteroids.isVisible()
    user.do("find")
    assert not window.act["enlarge_details"].isChecked()
    assert [part.size() for part in (window, window.charts, window.space, window.details)] == before
    window.docks.all["Tours"].close()
    user.do("reset_layout")
    assert window.results.isVisible()
    assert window.size() == before[0]
    bars = window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    assert [bar.count() for bar in bars if bar.geometry().intersects(window.rect())] == [4]


def test_a_message_stays_readable_when_the_theme_changes(user):
    user.session.log.alert(Alert("Mind this."))
    user.do("dark")
    assert user.window.banner.text.palette().windowText().color().name() == theme.current().text


def test_help_lists_every_shortcut_once(user):
    user.do("keys")
    listed = [row[1] for row in user.window.findChild(QDialog).findChild(RowTable).texts()]
    for action in user.window.act.values():
        assert action.shortcut().isEmpty() or listed.count(action.shortcut().toString()) == 1


def test_picking_is_right_at_200_per_cent():
    test = "test_asteroids.py::test_a_click_picks_the_asteroid_that_is_drawn_there"
    said = run_apart(test, QT_SCALE_FACTOR="2")
    assert "1 passed" in said, said


def test_a_whole_run_loads_no_compiler_into_the_window():
    test = "test_search.py::test_run_grows_a_tree_and_gives_a_verified_tour_to_turn_and_export"
    said = run_apart(test, GTOC5_TEST_ALONE="1")
    assert "1 passed" in said, said


@with_x
def test_without_opengl():
    """The loaders of GLX and EGL are left with no driver to find."""
    drivers = {"__GLX_VENDOR_LIBRARY_NAME": "none", "__EGL_VENDOR_LIBRARY_FILENAMES": "none"}
    drivers |= {"LIBGL_DRIVERS_PATH": "none", "GALLIUM_DRIVER": "none", WITHOUT_OPENGL: "1"}
    said = run_apart("test_screens.py::test_the_3d_view_says_why_and_the_rest_works", **drivers)
    assert "1 passed" in said, said


@pytest.mark.skipif(
    WITHOUT_OPENGL not in os.environ, reason="test_without_opengl runs this in its own process"
)
def test_the_3d_view_says_why_and_the_rest_works(user, samples):
    user.open(samples / "format_1.gtoc5")
    user.look_at("Plots")
    assert "needs OpenGL" in user.window.space.canvas.unavailable
    user.click_row(user.window.legs.table, 1)
    assert user.window.histories.cursors[0].value() > 0


@with_x
def test_a_window_left_maximised_on_a_large_screen_fits_a_small_one(tmp_path):
    script = Path(__file__).with_name("sized_window.py")

    def opened(size, *how):
        command = ["xvfb-run", "-a", "-s", f"-screen 0 {size}x24", sys.executable, script, *how]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()

    assert opened("1366x768") == opened("1600x1000", "maximise") == opened("1366x768") == ["usable"]
