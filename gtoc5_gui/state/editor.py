"""The open document, the problem that it states, and the edits that can be made to it."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

from engine.formats.shipped import gtoc5_catalogue, gtoc5_scenario
from engine.methods.method import QUICK
from engine.methods.registry import DEFAULT_SEARCH, SEARCHES, search_for
from engine.problem.parameters import Parameters
from engine.problem.problem import Problem
from engine.problem.scenario import Scenario
from gtoc5_gui.state.asteroids import AsteroidIndex
from gtoc5_gui.state.document import Document, History, Step, marked, with_scenario
from gtoc5_gui.state.signals import Signal


def new_document() -> Document:
    scenario = gtoc5_scenario()
    return Document(scenario, AsteroidIndex(gtoc5_catalogue(), scenario), opened=scenario)


class Editor:
    def __init__(self) -> None:
        self.document = new_document()
        self.problem = Problem(self.document.scenario, self.document.asteroids.catalogue)
        self.history = History()
        self.changed = Signal()
        self.catalogue_changed = Signal()  # just before `changed`
        self.marked = Signal()
        self.was_reset = Signal()  # a project or a scenario was opened: what was being typed is void
        self.vet: Callable[[], None] = lambda: None  # raises `UserError` while a field cannot be used

    def edit(self, title: str, **changes: Any) -> None:
        """Change fields of the document, as one step of the history. New rules bring their own search."""
        before, after = self.document, dataclasses.replace(self.document, **changes)
        old, new = (search_for(each.scenario).name for each in (before, after))
        if "method" not in changes and new != old and (after.method == old or new != DEFAULT_SEARCH):
            after = dataclasses.replace(after, method=new)
        if after != before:
            self.history.do(
                Step(title, lambda: self.set_document(before), lambda: self.set_document(after), after)
            )

    def edit_scenario(self, title: str, scenario: Scenario) -> None:
        edited = with_scenario(self.document, scenario)
        self.edit(title, scenario=edited.scenario, opened=edited.opened)

    def open_scenario(self, title: str, scenario: Scenario, **changes: Any) -> None:
        self.edit(title, scenario=scenario, opened=scenario, **changes)
        self.was_reset.emit()

    def amend(self, document: Document) -> None:
        """Take the engine's answer to the last edit as part of that edit."""
        if self.history.done and not self.history.undone and self.history.done[-1].outcome is self.document:
            step = self.history.done.pop()
            self.history.done.append(
                Step(step.title, step.undo, lambda: self.set_document(document), document)
            )
        self.set_document(document)

    def set_document(self, document: Document) -> None:
        before, self.document = self.document, document
        problem = (document.scenario, document.asteroids.catalogue, document.picks)
        if problem != (self.problem.scenario, self.problem.catalogue, self.problem.picks):
            self.problem = Problem(*problem)
        if document.asteroids is not before.asteroids:
            self.catalogue_changed.emit()
        self.changed.emit()

    def settings_for(self, method: str) -> Parameters:
        return self.document.settings[method]

    def set_settings(self, method: str, settings: Parameters) -> None:
        self.edit("Change parameters", settings={**self.document.settings, method: settings})

    def choose_method(self, method: str) -> None:
        """The time limit becomes that of the method's preset, unless the user has typed one."""
        document, budget = self.document, self.document.budget
        old, presets = SEARCHES[document.method].presets, SEARCHES[method].presets
        timed = [name for name, each in old.items() if each.minutes == budget.minutes]
        fitting = [name for name in presets if presets[name].settings == document.settings[method]] or [QUICK]
        if timed:
            name = timed[0] if timed[0] in fitting else fitting[0]
            budget = dataclasses.replace(budget, minutes=presets[name].minutes)
        self.edit("Change the method", method=method, budget=budget)

    def apply_preset(self, name: str) -> None:
        """A preset that the picked method lacks brings its own method: the paper had no beam search."""
        document = self.document
        method = next(key for key in (document.method, *SEARCHES) if name in SEARCHES[key].presets)
        preset = SEARCHES[method].presets[name]
        self.edit(
            f"Preset {name}",
            method=method,
            settings={**document.settings, method: preset.settings},
            budget=dataclasses.replace(document.budget, minutes=preset.minutes),
        )

    def mark(self, bodies: Iterable[int], mark: str | None) -> None:
        before = self.document.picks
        self.edit(f"Mark as {mark}" if mark else "Clear marks", picks=marked(before, tuple(bodies), mark))
        if self.document.picks != before:
            self.marked.emit()
