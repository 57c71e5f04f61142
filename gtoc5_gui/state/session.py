"""The state of one window: its parts, each with one job, wired together."""

import time
from collections.abc import Callable
from pathlib import Path

from engine.methods.registry import Solve
from engine.problem.problem import Problem
from engine.service.client import Engine
from gtoc5_gui.state.background import Background, QuickJobs
from gtoc5_gui.state.clock import Clock
from gtoc5_gui.state.dates import DateStyle
from gtoc5_gui.state.document import Document, History
from gtoc5_gui.state.editor import Editor
from gtoc5_gui.state.jobs import Jobs
from gtoc5_gui.state.library import Library
from gtoc5_gui.state.log import Log
from gtoc5_gui.state.messages import MessageHandler
from gtoc5_gui.state.runner import Runner
from gtoc5_gui.state.selection import Selection
from gtoc5_gui.state.signals import Alert
from gtoc5_gui.state.snapshot import Snapshot
from gtoc5_gui.state.trust import ShownTrust
from gtoc5_gui.state.warm_up import WarmUp

_REACH_SECONDS = 1.0  # between redraws of a running survey


class Session:
    """Call `poll` often. The engines are made when they are first needed, and their maker closes them."""

    def __init__(
        self, engine: Callable[[], Engine], quick_engine: Callable[[], Engine], checkpoints: Path
    ) -> None:
        self.runner, self.quick = Runner(engine, checkpoints), QuickJobs(quick_engine)
        self.background, self.warm_up = Background(), WarmUp()
        self.editor, self.log, self.dates = Editor(), Log(), DateStyle()
        self.selection = Selection(self.editor, self.background)
        self.library = library = Library(self.editor, self.runner)
        self.results, self.runs, self.paths = library.results, library.runs, library.paths
        self.surveys, self.reach = library.surveys, library.reach
        self.clock, self.trust = Clock(self.results), ShownTrust(self.results, self.background)
        self.jobs = Jobs(self.editor, self.selection, library, self.runner, self.quick, self.background)
        self._reach_due = 0.0

        handler = MessageHandler(self.runner, self.jobs, library, self.log)
        self.runner.started.connect(lambda job: self.warm_up.stop())
        self.runner.started.connect(handler.on_start)
        self.runner.message.connect(handler.on_message)
        self.jobs.answered.connect(handler.on_answer)
        self.quick.failed.connect(handler.on_failure)
        self.editor.changed.connect(self.log.moved_on.emit)
        self.editor.marked.connect(self._offer_restart)
        self.paths.picked.connect(self._select_picked)

    @property
    def document(self) -> Document:
        return self.editor.document

    @property
    def problem(self) -> Problem:
        return self.editor.problem

    @property
    def busy(self) -> bool:
        return self.runner.busy

    def poll(self) -> None:
        self.runner.poll()
        self.quick.poll()
        self.warm_up.poll()
        self.background.poll()
        if not self.busy or time.monotonic() > self._reach_due:
            self.reach.publish()
            self._reach_due = time.monotonic() + _REACH_SECONDS

    def reset(self, project: Snapshot) -> None:
        """Start afresh with another project."""
        self.runner.abandon()
        self.quick.forget()
        self.editor.history = History()
        self.library.clear()
        self.editor.set_document(project.document)
        self.library.fill(project.results, project.surveys, project.runs, project.viewed)
        self.editor.was_reset.emit()
        self.reach.set(project.reach)

    def _offer_restart(self) -> None:
        if self.busy and isinstance(job := self.runner.job, Solve) and not self.jobs.has_own_picks:
            starts = tuple(s for s in job.starts if self.document.picks.excluded.isdisjoint(s.asteroids))
            text = "The running search still has the marks that it started with."
            self.log.alert(Alert(text, False, "Restart it", lambda: self.jobs.search(starts)))

    def _select_picked(self) -> None:
        if branch := self.library.branch:
            self.selection.select(branch.asteroids[-1:])
