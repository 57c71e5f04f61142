"""The real window on the real engine. Two warm engines serve all of these tests."""

import contextlib
import time

import pytest
from PySide6.QtCore import QEvent, QEventLoop, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox

from engine.service.client import Engine
from gtoc5_gui.app import open_window
from gtoc5_gui.widgets import dialogs

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    """Works a window with the mouse and the keyboard, and gives `answers` to its dialogs."""

    def __init__(self, window):
        self.window, self.session = window, window.session
        self.answers, self.questions = [], []

    def answer(self, parent, title, text="", *rest):
        self.questions.append(text or title)
        return self.answers.pop(0)

    def pause(self, seconds=0.03):
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec()

    def until(self, condition, seconds=400):
        """The first run on a machine compiles, hence the patience."""
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "\n".join(self.session.log.lines)
            self.pause()
        self.pause()
        return found

    def settle(self):
        """Wait for files, quick jobs and the 3D view."""
        self.pause()
        session = self.session
        self.until(
            lambda: not (session.quick.busy or session.background.busy) and self.window.space.canvas.settled
        )

    def do(self, action, *answers):
        self.answers += answers
        assert self.window.act[action].isEnabled(), action
        self.window.act[action].trigger()
        self.pause()

    def open(self, *paths):
        self.window.commands.open_paths(paths)
        self.settle()

    def look_at(self, name):
        self.window.reveal(name)
        self.pause(0.1)

    def click(self, widget, at=None, keys=NO_KEYS, answer=None):
        self.answers += [answer] if answer else []
        target = widget.viewport() if hasattr(widget, "viewport") else widget
        QTest.mouseClick(target, LEFT, keys, target.rect().center() if at is None else QPointF(at).toPoint())
        self.pause()

    def click_row(self, table, line, keys=NO_KEYS):
        index = table.model().index(line, 0)
        table.scrollTo(index)
        self.click(table, table.visualRect(index).center(), keys)

    def move(self, widget, at, buttons=Qt.MouseButton.NoButton):
        target = widget.viewport() if hasattr(widget, "viewport") else widget
        event = QMouseEvent(
            QEvent.Type.MouseMove, at, target.mapToGlobal(at), Qt.MouseButton.NoButton, buttons, NO_KEYS
        )
        QApplication.sendEvent(target, event)
        self.pause()

    def drag(self, widget, *points):
        target = widget.viewport() if hasattr(widget, "viewport") else widget
        self.move(widget, points[0])
        QTest.mousePress(target, LEFT, NO_KEYS, points[0].toPoint())
        for point in points[1:]:
            self.move(widget, point, LEFT)
        QTest.mouseRelease(target, LEFT, NO_KEYS, points[-1].toPoint())
        self.pause()

    def type(self, field, text, enter=True):
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)
        self.pause()

    def choose(self, box, text, exactly=False):
        fitting = [index for index in range(box.count()) if box.itemText(index).startswith(text)]
        [index] = [box.findText(text)] if exactly else fitting
        box.setCurrentIndex(index)
        box.activated.emit(index)
        self.pause()

    def press(self, widget, key):
        QTest.keyClick(widget, key)
        self.pause()

    @property
    def dialog(self):
        [dialog] = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return dialog

    def confirm(self, *answers, **typed):
        """Type in the open dialog's form, and press its first button."""
        dialog = self.dialog
        self.answers += answers
        for name, text in typed.items():
            self.type(dialog.form.fields[name], str(text), enter=False)
        self.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))

    def finish(self):
        self.until(lambda: not self.session.busy)
        self.settle()

    @property
    def alert(self):
        return self.window.banner.text.text() if self.window.banner.isVisible() else ""

    @property
    def verified(self):
        return [result for result in self.session.results.all if result.status == "verified"]


@pytest.fixture(scope="package")
def engines():
    with Engine(2) as engine, Engine(1) as quick_engine:
        yield engine, quick_engine


@pytest.fixture
def start(qtbot, engines, monkeypatch):
    """`with start() as user:` opens a window the size of a small laptop's screen."""

    @contextlib.contextmanager
    def started():
        with open_window(*engines) as window:
            user = User(window)
            for name in ("open_path", "save_path", "folder", "lines", "choice", "label"):
                monkeypatch.setattr(dialogs, f"ask_{name}", user.answer)
            window.resize(1366, 700)
            window.show()
            qtbot.waitExposed(window)
            user.pause()
            yield user
        for engine in engines:
            engine.stop()
            while engine.busy:
                engine.poll(0.1)
        window.close()
        window.deleteLater()
        user.pause()
        assert not user.answers

    return started


@pytest.fixture
def user(start):
    with start() as user:
        yield user


@pytest.fixture
def short_mission(user):
    """Two and a half years, which a search and the optimiser get through in seconds."""
    user.type(user.window.scenario.forms["mission"].fields["duration_days"], "900")
    user.type(user.window.search.forms["beam"].fields["first_width"], "30")
