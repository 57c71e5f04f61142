"""Starts the window."""

import contextlib
import gc
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from engine.context import Job
from engine.formats.shipped import gtoc5_problem
from engine.service.client import Engine
from engine.system import lower_priority
from gtoc5_gui import theme
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.state.recovery import SessionFolder
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert
from gtoc5_gui.state.storage import Storage
from gtoc5_gui.window import TITLE, Window

_SWITCH_SECONDS = 0.0005  # a thread that reads a file gives way to the window this soon


class _CourteousEngine(Engine):
    """Its workers fill every core, so they run at a lower priority than the window. They inherit it."""

    def submit(self, job: Job, checkpoint: Path | None = None, resume: bool = False) -> int:
        job_id = super().submit(job, checkpoint, resume)  # this may start a new process
        if self.pid:
            lower_priority(self.pid)
        return job_id


def main(
    files: Sequence[Path] = (),
    scenario_path: Path | None = None,
    catalogue_path: Path | None = None,
    cluster: str | None = None,
) -> int:
    application = QApplication.instance() or QApplication(["gtoc5"])
    application.setApplicationName(TITLE)
    QApplication.setDesktopFileName("gtoc5")
    with open_window(cluster=cluster) as window:
        window.show()
        gc.freeze()  # so that no collection has to walk the modules
        for ending in (signal.SIGINT, signal.SIGTERM):
            signal.signal(ending, lambda *_: application.exit(130))
        QTimer.singleShot(0, lambda: start_up(window, files, scenario_path, catalogue_path))
        QTimer.singleShot(0, lambda: window.session.warm_up.start(_CourteousEngine, gtoc5_problem()))
        status = application.exec()
        if status:
            window.storage.leave_for_recovery()
    return status


@contextlib.contextmanager
def open_window(
    engine: Engine | None = None, quick_engine: Engine | None = None, cluster: str | None = None
) -> Iterator[Window]:
    """A window, not yet shown. The engines that it makes for itself end with it."""
    preferences = Preferences()
    dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme.apply(theme.THEMES.get(preferences.get("theme", ""), theme.DARK if dark else theme.LIGHT))
    with contextlib.ExitStack() as stack:

        def maker(given: Engine | None, workers: int | None) -> Callable[[], Engine]:
            return lambda: given or engines.enter_context(_CourteousEngine(workers))

        folder = SessionFolder.new()
        session = Session(maker(engine, None), maker(quick_engine, 1), folder.path)
        session.runner.cluster, session.dates.as_mjd = cluster or "", preferences.get("mjd", False)
        storage = Storage(session, folder)
        stack.callback(storage.close)
        engines = stack.enter_context(contextlib.ExitStack())
        stack.enter_context(_threads_kept_apart())
        window = Window(session, storage, preferences)
        stack.callback(window.shut_down)
        try:
            yield window
        except Exception:
            storage.leave_for_recovery()
            raise


def start_up(
    window: Window,
    files: Sequence[Path] = (),
    scenario_path: Path | None = None,
    catalogue_path: Path | None = None,
) -> None:
    """Recover a killed window's work, and open what was named on the command line."""
    paths = {"scenario": scenario_path, "catalogue": catalogue_path}
    named = [(kind, Path(path)) for kind, path in paths.items() if path]
    storage, commands = window.storage, window.commands
    if orphan := SessionFolder.orphan():
        if files or named:
            text = "The last session did not close, and its work can be recovered."
            window.session.log.alert(
                Alert(text, False, "Recover it", lambda: commands.settle(lambda: storage.recover(orphan)))
            )
        else:
            storage.recover(orphan)
    commands.open_paths([Path(each) for each in files], named)


@contextlib.contextmanager
def _threads_kept_apart() -> Iterator[None]:
    """Collect garbage on the GUI thread alone: Qt objects must not be destroyed on any other."""

    def collect() -> None:
        due = [age for age, count in enumerate(gc.get_count()) if count > gc.get_threshold()[age]]
        if due:
            gc.collect(due[-1])

    timer, interval = QTimer(interval=500), sys.getswitchinterval()
    timer.timeout.connect(collect)
    timer.start()
    gc.disable()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        timer.stop()
        gc.enable()
        sys.setswitchinterval(interval)
