"""The docks, their first layout, and the memory of where the user put them."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QSplitter, QTabWidget, QWidget

from gtoc5_gui.geometry import restore_within_screen
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.widgets.basics import holding, row, text_label

_VERSION = 1


class Docks:
    """Docks have no title bar to drag until they are unlocked, which leaves more room on a laptop."""

    def __init__(
        self,
        window: QMainWindow,
        splitter: QSplitter,
        left: Mapping[str, QWidget],
        bottom: Mapping[str, QWidget],
        preferences: Preferences,
    ) -> None:
        self._window, self._splitter, self._preferences = window, splitter, preferences
        self.enlarged: QWidget | None = None
        self._before = QByteArray()
        self.all = {name: QDockWidget(name, window) for name in (*left, *bottom)}
        for name, widget in {**left, **bottom}.items():
            self.all[name].setObjectName(name)
            self.all[name].setWidget(widget)
        self._left, self._bottom = ([self.all[name] for name in side] for side in (left, bottom))
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        window.setDockNestingEnabled(True)
        maximised, shrunk = restore_within_screen(
            window, preferences.get("geometry", QByteArray()), preferences.get("size", QSize())
        )
        self._place()
        self._sized = window.restoreState(preferences.get("docks", QByteArray()), _VERSION) and not shrunk
        if maximised:  # only now: Qt would hold the docks' layout back until the window had its old size
            window.setWindowState(Qt.WindowState.WindowMaximized)
        splitter.restoreState(preferences.get("splitter", QByteArray()))
        self.show_titles()

    def on_show(self) -> None:
        """Sizes can be set only once the window has its own."""
        self.show_titles()
        if not self._sized:
            self._sized = True
            self._size()

    def reset(self) -> None:
        self.enlarge(None)
        self._place()
        self.show_titles()
        self._size()

    def enlarge(self, part: QWidget | None) -> None:
        """Give the window to one side of the splitter, or to a dock's widget. None puts the rest back."""
        window, sides = self._window, [self._splitter.widget(place) for place in range(2)]
        for side in filter(None, sides):
            side.setVisible(part in (None, side))
        self._splitter.setVisible(part is None or part in sides)
        if self.enlarged:
            self._lay_out()
            window.restoreState(self._before, _VERSION)
        self.enlarged, self._before = part, window.saveState(_VERSION)
        for dock in self.all.values() if part else ():
            dock.setVisible(dock.widget() is part)
            if dock.widget() is part:
                QTimer.singleShot(0, dock, partial(self._fill, dock))  # once the rest has made way

    def remember(self) -> None:
        self.enlarge(None)
        self._preferences.set("geometry", self._window.saveGeometry())
        self._preferences.set("size", self._window.size())
        self._preferences.set("docks", self._window.saveState(_VERSION))
        self._preferences.set("splitter", self._splitter.saveState())

    def show_titles(self) -> None:
        unlocked = self._preferences.get("unlocked", False)
        for dock in self.all.values():
            tabbed = self._window.tabifiedDockWidgets(dock) or isinstance(dock.widget(), QTabWidget)
            if earlier := dock.titleBarWidget():
                earlier.deleteLater()
            title = QWidget() if tabbed else holding(row(text_label(dock.objectName(), bold=True), margin=4))
            dock.setTitleBarWidget(None if unlocked or dock.isFloating() else title)  # type: ignore[arg-type]

    def _fill(self, dock: QDockWidget) -> None:
        if dock.widget() is self.enlarged:
            self._window.resizeDocks([dock], [self._window.height()], Qt.Orientation.Vertical)
            self._window.resizeDocks([dock], [self._window.width()], Qt.Orientation.Horizontal)

    def _lay_out(self) -> None:
        """Qt abandons the tab bar of docks that are placed anew. Once they are hidden, this removes it."""
        if layout := self._window.layout():
            layout.activate()

    def _place(self) -> None:
        areas = Qt.DockWidgetArea
        for dock in self.all.values():
            dock.hide()  # stacked, they would make the window taller than a laptop's screen
        self._lay_out()
        for dock in self.all.values():
            dock.setFloating(False)
            self._window.addDockWidget(
                areas.LeftDockWidgetArea if dock in self._left else areas.BottomDockWidgetArea, dock
            )
        for dock in self._left[1:]:
            self._window.tabifyDockWidget(self._left[0], dock)
        for dock in self.all.values():
            dock.show()
        self._left[0].raise_()

    def _size(self) -> None:
        window = self._window
        side = min(window.fontMetrics().horizontalAdvance("0" * 46), round(0.3 * window.width()))
        tours = round(0.39 * window.width())
        window.resizeDocks(self._left[:1], [side], Qt.Orientation.Horizontal)
        window.resizeDocks(self._bottom, [tours, window.width() - tours], Qt.Orientation.Horizontal)
        window.resizeDocks(self._bottom, [round(0.27 * window.height())] * 2, Qt.Orientation.Vertical)
        self._splitter.setSizes([1050, 1000])
