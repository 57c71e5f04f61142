"""The main window. It wires the parts together and holds no logic."""

from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path

from PySide6.QtCore import QEvent, QSize, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow, QMessageBox, QSplitter, QStackedWidget, QTabWidget, QWidget

from engine.context import Job
from engine.methods.registry import Solve
from gtoc5_gui import theme
from gtoc5_gui.actions import RUN_CONTROLS, TOOLBAR
from gtoc5_gui.commands import Commands
from gtoc5_gui.docks import Docks
from gtoc5_gui.errors import ErrorReporter
from gtoc5_gui.faults import Faults
from gtoc5_gui.menus import Menus
from gtoc5_gui.panels.asteroids import AsteroidPanel
from gtoc5_gui.panels.banner import Banner
from gtoc5_gui.panels.builder import BuilderPanel
from gtoc5_gui.panels.cases import CasesPanel
from gtoc5_gui.panels.compare import ComparePanel
from gtoc5_gui.panels.details import LegsPanel, VerifierPanel
from gtoc5_gui.panels.keys import keys_dialog
from gtoc5_gui.panels.log import LogPanel
from gtoc5_gui.panels.method_picker import MethodPicker
from gtoc5_gui.panels.nearby import NearbyPanel
from gtoc5_gui.panels.results import ResultsPanel
from gtoc5_gui.panels.review import ReviewPanel
from gtoc5_gui.panels.run_picker import RunPicker
from gtoc5_gui.panels.scenario import ScenarioPanel
from gtoc5_gui.panels.settings import SearchPanel
from gtoc5_gui.panels.status import RunStatus
from gtoc5_gui.panels.trust import TrustPanel
from gtoc5_gui.panels.welcome import Welcome
from gtoc5_gui.pictures.saving import save_numbers, save_picture, save_rows, save_screenshot
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.storage import Storage
from gtoc5_gui.study_window import StudyWindow
from gtoc5_gui.views.all_tours import AllToursView
from gtoc5_gui.views.corridor import CorridorView
from gtoc5_gui.views.elements import ElementsView
from gtoc5_gui.views.histories import HistoriesView
from gtoc5_gui.views.outages import OutagesView
from gtoc5_gui.views.porkchop import PorkchopView
from gtoc5_gui.views.progress import ProgressView
from gtoc5_gui.views.reach import ReachView
from gtoc5_gui.views.space.view import SpaceView
from gtoc5_gui.views.trades import TradesView
from gtoc5_gui.views.tree.view import TreeView
from gtoc5_gui.widgets.basics import NarrowTabs, action_button, column, holding, icon_button

TITLE = "GTOC5 Workbench"
_POLL_MS = 25
_ABOUT = (
    "Designs low-thrust tours of many asteroids.\n\nThe problem is that of the 5th Global Trajectory "
    "Optimization Competition (Grigoriev and Zapletin, 2010). The paper is Izzo et al., "
    "Acta Futura 8 (2014), 45-55.\n\n"
    "docs/tutorial.md and docs/workbench.md describe this window."
)


class Window(QMainWindow):
    def __init__(self, session: Session, storage: Storage, preferences: Preferences) -> None:
        super().__init__()
        self.session, self.storage, self.preferences = session, storage, preferences
        self.commands = Commands(self, session, storage, preferences)
        self.menus = Menus(self, self.commands)
        self.act = self.menus.actions
        self.setWindowIcon(theme.icon("gtoc5"))
        self.setAcceptDrops(True)
        self._build_centre()
        self._build_docks()
        self._build_bars()
        self._studies: StudyWindow | None = None
        self._may_close = False
        self._errors = ErrorReporter(session)
        self._connect()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(session.poll)
        self._timer.timeout.connect(storage.poll)
        self._timer.start()

    @property
    def studies(self) -> StudyWindow:
        self._studies = self._studies or StudyWindow(self, self.session, self.act)
        return self._studies

    def reveal(self, name: str) -> None:
        """Bring a dock or a tab to the front."""
        if dock := self.docks.all.get(name):
            self.enlarge("")
            dock.show()
            dock.raise_()
        for tabs in (self.charts, self.details):
            for place in range(tabs.count()):
                if tabs.tabText(place) == name:
                    tabs.setCurrentIndex(place)

    def enlarge(self, action: str) -> None:
        """Give the window to the part that an action names. The same action again, or "", undoes that."""
        parts = {
            "enlarge_chart": self.charts,
            "enlarge_3d": self.space,
            "enlarge_details": self.details,
            "enlarge_tours": self.results,
            "enlarge_asteroids": self.asteroids,
            "enlarge_scenario": self.scenario,
        }
        self.commands.enlarged = "" if action == self.commands.enlarged else action
        self.docks.enlarge(parts.get(self.commands.enlarged))
        self.menus.refresh()

    def shut_down(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self.space.canvas.shut_down()
            self.session.background.close()
            self.session.warm_up.stop()
            self._errors.uninstall()

    def _build_centre(self) -> None:
        session = self.session
        self.welcome, self.space = Welcome(self.act, self.commands), SpaceView(session, self.act)
        self.tree, self.corridor = TreeView(session, self.act), CorridorView(session)
        self.map = ElementsView(session, self.act)
        self.porkchop = PorkchopView(self.commands.builder, self.act)
        self.histories, self.all_tours = HistoriesView(session, self.preferences), AllToursView(session)
        self.reach, self.trades = ReachView(session, self.act), TradesView(session, self.act)
        self.outages = OutagesView(session, self.act)
        self.front = QStackedWidget()
        self.front.addWidget(self.welcome)
        self.front.addWidget(self.tree)
        self.charts = _tabs(
            {
                "Tree": self.front,
                "Corridor": self.corridor,
                "Map": self.map,
                "Reach": self.reach,
                "Porkchop": self.porkchop,
                "Trades": self.trades,
                "Outages": self.outages,
                "Plots": self.histories,
                "All tours": self.all_tours,
            },
            self.act["enlarge_chart"],
        )
        self.splitter = QSplitter()
        self.splitter.addWidget(self.charts)
        self.splitter.addWidget(self.space)
        self.setCentralWidget(holding(column(self.splitter)))

    def _build_docks(self) -> None:
        session = self.session
        self.asteroids, self.search = AsteroidPanel(session, self.act), SearchPanel(session, self.preferences)
        self.scenario = ScenarioPanel(session, self.act)
        self.build = BuilderPanel(self.commands.builder, self.act)
        self.results, self.legs = ResultsPanel(session, self.act), LegsPanel(session)
        self.verifier, self.trust = VerifierPanel(session), TrustPanel(session, self.act)
        self.compare, self.review = ComparePanel(session), ReviewPanel(session)
        self.nearby, self.cases = NearbyPanel(session, self.act), CasesPanel(session, self.act)
        self.log, self.progress = LogPanel(session), ProgressView(session)
        self.details = _tabs(
            {
                "Legs": self.legs,
                "Review": self.review,
                "Verifier": self.verifier,
                "Trust": self.trust,
                "Nearby": self.nearby,
                "Compare": self.compare,
                "Cases": self.cases,
                "Progress": self.progress,
                "Log": self.log,
            },
            self.act["enlarge_details"],
        )
        left = {
            "Asteroids": self.asteroids,
            "Search": self.search,
            "Scenario": self.scenario,
            "Build": self.build,
        }
        bottom = {"Tours": self.results, "Details": self.details}
        self.docks = Docks(self, self.splitter, left, bottom, self.preferences)
        self._faults = Faults(self, session, self.docks.all, self._lead_to)
        self.menus.menus["&View"].addActions([dock.toggleViewAction() for dock in self.docks.all.values()])

    def _build_bars(self) -> None:
        bar = self.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(16, 16))
        bar.addActions([self.act[name] for name in TOOLBAR])
        bar.addSeparator()
        self.picker = MethodPicker(self.session)
        bar.addWidget(self.picker)
        self.buttons = {
            name: action_button(self.act[name]) for name in (*RUN_CONTROLS, "export_all", "studies")
        }
        for name, button in self.buttons.items():
            if name not in RUN_CONTROLS:
                bar.addSeparator()
            button.setAutoRaise(name != "run")
            bar.addWidget(button)
        self.runs = RunPicker(self.session)
        bar.insertWidget(bar.actions()[-4], self.runs)
        self.status = RunStatus(self.session)
        self.statusBar().addWidget(self.status, 1)
        self.banner = Banner(self.session, self, over=self.space.canvas)

    def _connect(self) -> None:
        session, builder = self.session, self.commands.builder
        requests: dict[str, Callable[[], object]] = {
            "quit": self.close,
            "find": self._find,
            "play": self.space.timeline.play.toggle,
            "studies": self._open_studies,
            "reset the layout": self._reset_layout,
            **{name: partial(self.enlarge, name) for name in self.act if name.startswith("enlarge_")},
            "keys": lambda: keys_dialog(self).show(),
            "show titles": self.docks.show_titles,
            "picture of the chart": lambda: save_picture(self._chart()),
            "picture of the 3D view": lambda: save_picture(self.space),
            "picture of the details": lambda: save_picture(self.details.currentWidget()),
            "picture of the tours": lambda: save_picture(self.results),
            "numbers of the chart": lambda: save_numbers(self._chart()),
            "numbers of the details": lambda: save_numbers(self.details.currentWidget()),
            "numbers of the tours": lambda: save_numbers(self.results),
            "numbers of the asteroids": lambda: save_rows(self, "asteroids", self.asteroids.csv_rows()),
            "film of the flight": self.space.save_flight,
            "picture of the window": lambda: save_screenshot(self),
            "about": lambda: QMessageBox.about(
                self, TITLE, f"{TITLE} {metadata.version('gtoc5')}\n\n{_ABOUT}"
            ),
        }
        self.commands.asked.connect(lambda name: requests.get(name, lambda: self.reveal(name))())
        session.runner.started.connect(self._show_search)
        session.paths.changed.connect(
            lambda: self.front.setCurrentIndex(int(session.paths.problem is not None))
        )
        session.results.shown.connect(self._show_details)
        self.review.assist_picked.connect(self.space.show_close_up)
        session.paths.picked.connect(lambda: self.reveal("Legs"))
        builder.porkchop_changed.connect(lambda: None if builder.target is None else self.reveal("Porkchop"))
        self.storage.saved.connect(self.preferences.add_recent)
        for signal in (
            session.editor.changed,
            session.results.changed,
            session.surveys.changed,
            session.reach.changed,
            session.runs.changed,
            self.storage.changed,
        ):
            signal.connect(self._show_title)
        self._show_title()

    def _chart(self) -> QWidget:
        page = self.charts.currentWidget()
        return self.tree if page is self.front else page

    def _lead_to(self, name: str) -> None:
        self.reveal(name)
        if self._studies and self._studies.isActiveWindow():
            self.raise_()
            self.activateWindow()

    def _find(self) -> None:
        self.reveal("Asteroids")
        self.asteroids.search.setFocus()
        self.asteroids.search.selectAll()

    def _open_studies(self) -> None:
        self.studies.show()
        self.studies.raise_()

    def _reset_layout(self) -> None:
        self.enlarge("")
        self.docks.reset()

    def _show_search(self, job: Job) -> None:
        if isinstance(job, Solve) and not self.corridor.isVisible():
            self.reveal("Tree")

    def _show_details(self) -> None:
        if self.session.results.compared:
            self.reveal("Cases" if self.cases.table.hasFocus() else "Compare")
        elif self.details.currentWidget() is self.compare:
            self.reveal("Legs")

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.storage.name.replace('[*]', '[*][*]')}[*] – {TITLE}")
        self.setWindowModified(self.storage.dirty)

    def _leave(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def showEvent(self, event: QShowEvent) -> None:
        self.docks.on_show()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and self._timer.isActive():
            self.commands.settle(self._leave)
            event.setAccepted(self._may_close)
        if event.isAccepted() and self._timer.isActive():
            self.docks.remember()
            self.shut_down()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "menus"):
            self.menus.restyle()
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        QTimer.singleShot(
            0, self, lambda: self.commands.open_paths(paths)
        )  # the drag must end before any dialog


def _tabs(pages: dict[str, QWidget], enlarge: QAction) -> QTabWidget:
    tabs = QTabWidget()
    tabs.setTabBar(NarrowTabs())
    tabs.setCornerWidget(icon_button(enlarge))
    tabs.setDocumentMode(True)
    for title, page in pages.items():
        tabs.addTab(page, title)
    return tabs
