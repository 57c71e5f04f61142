"""What actions do where that takes a question to the user."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from engine.errors import SettingError, UserError
from engine.formats.catalogues import near_earth
from engine.formats.project import SUFFIX
from engine.formats.records import itinerary_from_dict
from engine.formats.scenario import write_scenario
from engine.formats.sniff import sniff
from engine.methods.outages.settings import ReplanSettings
from engine.methods.paper import branch_and_prune
from engine.problem.itinerary import Itinerary
from engine.problem.margins import USUAL_TEXT, with_usual_margins
from engine.problem.planets import EARTH
from engine.problem.problem import Picks
from engine.problem.properties import DIAMETER
from gtoc5_gui import theme
from gtoc5_gui.exports import Exports
from gtoc5_gui.panels.catalogue_preview import CataloguePreview
from gtoc5_gui.panels.dates_dialog import DatesDialog
from gtoc5_gui.panels.sweep_dialog import SweepDialog
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.state import imports, templates
from gtoc5_gui.state.asteroids import match_list, split_list
from gtoc5_gui.state.builder import Builder
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert, Signal
from gtoc5_gui.state.storage import Storage
from gtoc5_gui.widgets import dialogs
from gtoc5_gui.widgets.ambiguity import plain_words
from gtoc5_gui.widgets.form import FormPlan
from gtoc5_gui.widgets.form_dialog import FormDialog

_CATALOGUES = (
    "*.csv *.tsv *.txt *.dat *.DAT *.json *.gz *.xlsx *.cat *.ctc *.eq[01] *.ke[01] *.des ELEMENTS.*"
)
_KINDS = {
    "file": f"All that can be opened (*{SUFFIX} *.toml {_CATALOGUES})",
    "project": f"Projects (*{SUFFIX})",
    "scenario": "Scenarios (*.toml)",
    "catalogue": f"Catalogues ({_CATALOGUES})",
}
_OPENING_ORDER = ("project", "scenario", "catalogue", "itinerary", "solution")


class Commands:
    def __init__(self, parent: QWidget, session: Session, storage: Storage, preferences: Preferences) -> None:
        self.parent, self.session, self.storage, self.preferences = parent, session, storage, preferences
        self.builder, self.templates = Builder(session), templates.Templates(session)
        self.export = Exports(parent, session)
        self.asked = Signal()  # with the name of a thing that only the window can do
        self.templates.traded.connect(lambda: self.asked.emit("Trades"))
        self.enlarged = ""  # the action that has given the window to one part of it

    # Jobs

    def ask_template(self, job: str) -> None:
        session, catalogue = self.session, templates.base_catalogue(self.session)
        session.editor.vet()
        base, target = (
            templates.base_scenario(session, job),
            templates.selected_word(session, catalogue),
        )

        visits = "Fly-bys" if job == templates.PASS else "Rendezvous alone, no fly-bys,"
        text = f"{visits} among the {len(catalogue):,} asteroids of {catalogue.title}."
        text += " The Scenario tab has the other rules."
        first = templates.template_of(base, target, session.document.picks.where)
        check = partial(templates.check, job, base=base, catalogue=catalogue)
        plan = FormPlan(wide=("name", "target", "where", "engine", "launcher"), split="earliest_launch_mjd")
        dialog = FormDialog(self.parent, job, text, first, "Start", check, plan)
        dialog.form.fields["where"].setPlaceholderText(
            "diameter > 100 m" if DIAMETER in catalogue.facts else "i < 10"
        )
        dialog.form.fields["target" if job == templates.ONE else "name"].setFocus()
        for name in ("engine", "launcher"):
            if getattr(first, name) != templates.OWN:
                dialog.form.fields[name].removeItem(dialog.form.fields[name].findText(templates.OWN))

        def show_rows(template: templates.Template) -> None:
            for name in template.specs():
                dialog.form.show_row(name, name not in templates.unused_rows(job, template))

        dialog.form.edited.connect(show_rows)
        show_rows(first)

        def begin() -> None:
            template = dialog.form.value
            if not (
                words := plain_words(
                    self.parent, catalogue, [template.target if job == templates.ONE else ""]
                )
            ):
                return
            self.templates.begin(job, replace(template, target=words[0]), base, catalogue)
            for name in ("Asteroids", "Reach") if job == templates.REACH else ():
                self.asked.emit(name)

        dialog.accepted.connect(begin)
        dialog.open()

    def repeat_paper(self) -> None:
        text = (
            "This is the paper's branch and prune, made quick. The preset “As in the paper” runs for a "
            "week. Its other tables and figures are in the studies."
        )
        said = Alert(text, False, "Paper studies", lambda: self.asked.emit("studies"))
        self.templates.compete(branch_and_prune.METHOD.name, said)

    def remove_run(self) -> None:
        if run := self.session.runs.chosen:
            self.session.library.remove_run(run)

    # Files

    def settle(self, then: Callable[[], object]) -> None:
        """Call `then` once unsaved work is saved or given up."""
        running = "A run is going on, and will be stopped. " if self.session.busy else ""
        if not (self.storage.dirty or running):
            then()
            return
        question = f"{running}Save the changes to {self.storage.name}?"
        choice = dialogs.ask_choice(self.parent, "Unsaved changes", question, "Save", "Discard")
        if choice == "Save":
            self.save(then=then)
        elif choice == "Discard":
            then()

    def save(self, ask: bool = False, then: Callable[[], object] = lambda: None) -> None:
        path = self.storage.path
        if ask or path is None:
            path = dialogs.ask_save_path(
                self.parent, "Save the project", str(path or f"tours{SUFFIX}"), _KINDS["project"]
            )
        if path:
            self.storage.save(path, then)

    def open(self, kind: str = "file") -> None:
        if path := dialogs.ask_open_path(self.parent, f"Open a {kind}", _KINDS[kind]):
            self.open_files([(sniff(path) if kind == "file" else kind, path)])

    def open_paths(self, paths: Sequence[Path], known: Sequence[tuple[str, Path]] = ()) -> None:
        self.open_files([*known, *((sniff(path), path) for path in paths)])

    def open_files(self, files: Sequence[tuple[str, Path]]) -> None:
        """Open files of known kinds one after another, tours last: they are read against the others."""
        if not files:
            return
        self.session.log.moved_on.emit()
        (kind, path), *rest = sorted(files, key=lambda file: _OPENING_ORDER.index(file[0]))

        def go_on() -> None:
            if path.exists():  # a shipped scenario or list has only a name
                self.preferences.add_recent(path)
            self.open_files(rest)

        if kind == "project":
            self.settle(lambda: self.storage.open(path, go_on))
        elif kind == "catalogue" and near_earth.is_named_by(path):
            imports.use_near_earth(self.session, go_on)
        elif kind == "catalogue":
            CataloguePreview(self.parent, imports.CatalogueLoad(self.session, path, go_on)).open()
        else:
            readers = {"scenario": imports.open_scenario, "itinerary": imports.open_itinerary}
            readers.get(kind, imports.open_solution)(self.session, path)
            go_on()

    def save_scenario(self) -> None:
        self.session.editor.vet()
        if path := dialogs.ask_save_path(
            self.parent, "Save the scenario", "scenario.toml", _KINDS["scenario"]
        ):
            write_scenario(path, self.session.document.scenario)
            if self.session.document.opened:
                self.session.editor.amend(
                    replace(self.session.document, opened=self.session.document.scenario)
                )
            self._tell(f"Saved the scenario as {path}.")

    # Asteroids

    def find_reach(self) -> None:
        self.session.jobs.find_reach()
        self.asked.emit("Asteroids")
        self.asked.emit("Reach")

    def paste_list(self) -> None:
        prompt = "Names, numbers or ids, one on each line or between commas. They become the selection."
        text = dialogs.ask_lines(
            self.parent, "Paste a list", prompt, QGuiApplication.clipboard().text()[:100_000]
        )
        catalogue = self.session.problem.catalogue

        def found(answer: tuple[list[int], list[str]]) -> None:
            bodies, unknown = answer
            self.session.selection.select(bodies)
            self.asked.emit("Asteroids")
            text = f"{len(bodies)} selected; use Mark to allow, exclude or require them."
            if unknown:
                text += f" Not in the catalogue, or not the name of one asteroid alone: {', '.join(unknown)}."
            self.session.log.alert(Alert(text, warning=bool(unknown)))

        if words := plain_words(self.parent, catalogue, split_list(text or "")):
            self.session.background.run("Matching names", lambda: match_list(catalogue, words), found)

    def clear_marks(self) -> None:
        self.session.editor.edit("Clear all marks", picks=Picks(where=self.session.document.picks.where))

    def measure_from(self) -> None:
        """From the selected asteroid; with none, or the same again, from the Earth."""
        body = next(iter(self.session.selection.bodies), EARTH)
        body = EARTH if body == self.session.document.asteroids.origin else body
        self.session.selection.measure_from(body)
        self._tell(f"Costs are now those from {self.session.problem.catalogue.label(body)}.")

    # Tours

    def optimise(self, objective: str | None = None) -> None:
        """For the other objective, it starts again from the dates that the last optimisation had."""
        self.session.editor.vet()
        result, problem = self._shown(), self.session.problem
        itinerary, details = result.tour.itinerary, result.run.details
        if "start" in details and details["objective"] != (objective or problem.scoring.objective):
            itinerary = itinerary_from_dict(details["start"])
        if not self.session.library.is_native(result):
            problem = result.problem
        elif result.problem.scenario != problem.scenario:
            question = "This tour belongs to another scenario. Which one should it obey?"
            choice = dialogs.ask_choice(self.parent, "Optimise", question, "The present one", "Its own")
            if choice is None:
                return
            problem = result.problem if choice == "Its own" else problem
        self.session.jobs.optimise(itinerary, problem, objective)

    def carry(self) -> None:
        self.session.jobs.carry(self._shown())

    def label_tour(self) -> None:
        result = self._shown()
        label = dialogs.ask_label(self.parent, "Name and notes", result.title, result.notes)
        if label and result not in self.session.results.all:  # a search has bettered it meanwhile
            self.session.results.extend([result])
        if label:
            self.session.library.label(
                result, "" if label[0] == replace(result, name="").title else label[0], label[1]
            )

    def edit_dates(self) -> None:
        if draft := self.builder.draft:
            DatesDialog(self.parent, self.builder, draft).open()

    def trade(self, against: str) -> None:
        self.session.jobs.trade(self._shown(), against)
        self.asked.emit("Trades")

    def ask_sweep(self) -> None:
        self.session.editor.vet()
        tours = self.session.results.picked or [self._shown()]
        if any(each.problem.catalogue is not tours[0].problem.catalogue for each in tours):
            raise UserError("the picked tours are of different catalogues; sweep them one at a time")
        dialog = SweepDialog(self.parent, self.session, tours)
        for name in ("Trades", "Cases"):
            dialog.accepted.connect(partial(self.asked.emit, name))
        dialog.open()

    def search_afresh(self) -> None:
        result = self._shown()
        self.session.jobs.search_among(
            result.problem.seeking(result.run.details.get("objective")), result.tour.itinerary.asteroids
        )

    def use_scenario(self) -> None:
        self.session.editor.open_scenario("Use a tour's scenario", self._shown().problem.scenario)
        self.asked.emit("Scenario")

    def try_outages(self) -> None:
        self.session.jobs.try_outages(self._shown())
        self.asked.emit("Outages")

    def find_nearby(self) -> None:
        self.session.jobs.find_nearby(self._shown())
        self.asked.emit("Nearby")

    def ask_replan(self) -> None:
        result, text = (
            self._shown(),
            "The tour flies as planned until this date, and is optimised from there.",
        )
        first, *_, last = (event.mjd for event in result.tour.itinerary.events)

        def check(settings: ReplanSettings) -> None:
            if not first - 1 < settings.mjd < last:
                span = " to ".join(map(self.session.dates.text, (first, last)))
                raise SettingError(f"The flight is from {span}; choose a date within it", "mjd")

        settings = ReplanSettings(self.session.clock.mjd // 1, objective=result.problem.scoring.objective)
        dialog = FormDialog(self.parent, "Replan", text, settings, "Replan", check)
        dialog.accepted.connect(lambda: self.session.jobs.replan(result, dialog.form.value))
        dialog.open()

    def use_usual_margins(self) -> None:
        self.session.editor.vet()
        self.session.editor.edit_scenario(
            "Fill in the usual margins", with_usual_margins(self.session.document.scenario)
        )
        self.asked.emit("Scenario")
        self._tell(
            f"The scenario now has at least {USUAL_TEXT}, as far as they apply. Edit them as you wish."
        )

    def build_from(self, itinerary: Itinerary | None) -> None:
        self.builder.begin(itinerary)
        self.asked.emit("Build")

    def edit_by_hand(self) -> None:
        self.build_from(self._shown().tour.itinerary)

    def search_on(self) -> None:
        if branch := self.session.library.branch:
            self.session.jobs.search((branch,))

    def exclude_node(self) -> None:
        if branch := self.session.library.branch:
            self.session.editor.mark(branch.asteroids[-1:], "excluded")

    # Looks

    def use_theme(self, dark: bool) -> None:
        chosen = theme.DARK if dark else theme.LIGHT
        theme.apply(chosen)
        self.preferences.set("theme", chosen.name)

    def toggle_lock(self) -> None:
        self.preferences.set("unlocked", not self.preferences.get("unlocked", False))
        self.asked.emit("show titles")

    def use_mjd(self, wanted: bool) -> None:
        self.session.dates.show_as_mjd(wanted)
        self.preferences.set("mjd", wanted)

    def _shown(self) -> Result:
        return self.session.results.required

    def _tell(self, text: str) -> None:
        self.session.log.alert(Alert(text, warning=False))
