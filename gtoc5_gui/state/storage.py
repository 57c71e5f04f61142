"""The session's project file: open, save, autosave and recover."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from engine.errors import UserError
from engine.problem.plausibility import fault_warnings
from gtoc5_gui.state.editor import new_document
from gtoc5_gui.state.journal import Journal
from gtoc5_gui.state.recovery import Recovered, SessionFolder
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert, Signal, sentence
from gtoc5_gui.state.snapshot import Snapshot, read_snapshot, snapshot_writer

_AUTOSAVE_SECONDS = 1.0
_AUTOSAVE_LOAD = 0.1  # the most of its time that the window spends on autosaves
_RUNNING_SECONDS = 30.0  # between those that a running job alone calls for: its checkpoint has its tours


class Storage:
    def __init__(self, session: Session, folder: SessionFolder) -> None:
        self.session = session
        self.path: Path | None = None
        self.changed = Signal()
        self.saved = Signal()  # with the path
        self._folder = folder
        self._saved: Snapshot | None = self._snapshot()
        self._autosaved: Snapshot | None = None
        self._next_autosave = self._autosaved_at = 0.0
        self._autosave_failed = self._recoverable_later = False

    @property
    def dirty(self) -> bool:
        return self._snapshot() != self._saved

    @property
    def name(self) -> str:
        return self.path.name if self.path else "Untitled"

    def new(self) -> None:
        self._take(Snapshot(new_document(), frozenset()), None)

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        def opened(snapshot: Snapshot) -> None:
            self._take(replace(snapshot, recovery={}), path)
            self.session.log.write(f"Opened {path}")
            for text in fault_warnings(self.session.document.scenario):
                self.session.log.alert(Alert(text))
            then()

        self.session.background.run(f"Opening {path.name}", lambda: read_snapshot(path), opened)

    def save(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        write = snapshot_writer(snapshot := self._snapshot())

        def saved(_: None) -> None:
            self.path, self._saved = path, snapshot
            self.session.log.write(f"Saved {path}")
            self.saved.emit(path)
            self.changed.emit()
            then()

        self.session.background.run(f"Saving {path.name}", lambda: write(path), saved)

    def poll(self) -> None:
        """Autosave, if it is time and anything has changed."""
        if time.monotonic() < self._next_autosave or self.session.background.busy:
            return
        started = time.monotonic()
        self._next_autosave = started + _AUTOSAVE_SECONDS
        snapshot, path = self._recoverable(), self._folder.autosave
        recent = started < self._autosaved_at + _RUNNING_SECONDS
        if snapshot == self._autosaved or (
            recent and self._at_rest(snapshot) == self._at_rest(self._autosaved)
        ):
            return
        write = snapshot and snapshot_writer(snapshot)

        def done(_: None) -> None:
            self._autosaved, self._autosaved_at, self._autosave_failed = snapshot, started, False
            self._next_autosave = max(
                self._next_autosave, started + (time.monotonic() - started) / _AUTOSAVE_LOAD
            )

        self.session.background.run(
            "",
            lambda: write(path) if write else path.unlink(missing_ok=True),
            done,
            self._on_autosave_error,
        )

    def recover(self, orphan: SessionFolder) -> None:
        """Take over the work, and the folder, of a window that was killed."""

        def failed(error: Exception) -> None:
            orphan.set_aside()
            self.session.log.alert(Alert(f"The last session could not be recovered: {sentence(str(error))}"))

        self.session.background.run(
            "Recovering the last session", orphan.read, lambda found: self._restore(orphan, found), failed
        )

    def leave_for_recovery(self) -> None:
        """End without the user's say: the next start recovers what is unsaved."""
        self._recoverable_later = True

    def close(self) -> None:
        """Unless left for recovery, the user has saved or has chosen not to."""
        if self._recoverable_later and (snapshot := self._recoverable()):
            with contextlib.suppress(UserError):  # the last autosave stands
                snapshot_writer(snapshot)(self._folder.autosave)
            self._folder.release()
        else:
            self._folder.discard()

    def _snapshot(self) -> Snapshot:
        session, runs = self.session, self.session.runs.all
        versions = tuple(run.journal.version for run in runs if run.journal)
        results, surveys = frozenset(session.results.all), session.surveys.all
        return Snapshot(
            session.document, results, surveys, session.reach.all, runs, versions, viewed=session.runs.viewed
        )

    def _recoverable(self) -> Snapshot | None:
        work, recovery = self.session.runner.work, {"path": str(self.path or "")}
        if work and work.checkpoint and work.run is self.session.runner.running:
            recovery |= {"checkpoint": work.checkpoint.name, "title": work.run.title}
        return replace(self._snapshot(), recovery=recovery) if self.dirty else None

    def _at_rest(self, snapshot: Snapshot | None) -> Snapshot | None:
        """Without what a running job with a checkpoint changes."""
        if not (snapshot and "checkpoint" in snapshot.recovery):
            return snapshot
        results = frozenset(each for each in snapshot.results if each.run is not self.session.runner.running)
        return replace(snapshot, results=results, versions=())

    def _on_autosave_error(self, error: Exception) -> None:
        if not self._autosave_failed:
            self.session.log.alert(
                Alert(f"Autosave failed, so save your project yourself: {sentence(str(error))}")
            )
        self._autosave_failed = True
        self._next_autosave = time.monotonic() + 10 * _AUTOSAVE_SECONDS

    def _take(self, snapshot: Snapshot, path: Path | None) -> None:
        self.session.reset(snapshot)
        self.path, self._saved = path, snapshot
        self.changed.emit()

    def _restore(self, orphan: SessionFolder, found: Recovered) -> None:
        session, notes = self.session, found.snapshot.recovery
        self._folder.discard()
        self._folder, self._autosaved = orphan, found.snapshot
        session.runner.checkpoints = orphan.path
        self._take(found.snapshot, Path(notes["path"]) if notes.get("path") else None)
        self._saved = None
        if checkpoint := found.checkpoint:
            job, known = checkpoint.job, {run.title: run for run in session.runs.all}
            journal = Journal(job.problem, type(job).__name__)  # an autosave of format 1 has none
            run = known.get(notes["title"]) or Run(notes["title"], notes.get("details", {}), journal)
            journal = run.journal or journal
            journal.job, journal.folder, journal.resumable = (
                job,
                found.checkpoint_path,
                not checkpoint.finished,
            )
            journal.version += 1
            for each in checkpoint.found:
                own = job.problem_of(each.tour).scenario
                problem = (
                    journal.problem if own is job.problem.scenario else replace(journal.problem, scenario=own)
                )
                session.results.add(each.tour, problem, run)
            session.library.choose_run(run)
        text = "The last session did not close. Its results and unsaved edits are recovered."
        unfinished = session.runs.unfinished
        session.log.alert(
            Alert(text, False, f"Resume {unfinished.title}" if unfinished else "", session.jobs.resume)
        )
        session.runner.changed.emit()
        self.changed.emit()
