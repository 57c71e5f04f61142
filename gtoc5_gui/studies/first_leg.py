"""The first leg (§2): the paper's Table 1, from which a search can start."""

from functools import partial

from engine.errors import UserError
from engine.methods.paper.first_leg import METHOD, SurveyLaunches
from engine.methods.paper.first_leg.messages import LaunchWindows, ranking
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.first_leg.survey_file import read_launches, write_launches
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import FIRST_LEGS, same_mission
from gtoc5_gui.studies.base import SurveyStudy
from gtoc5_gui.widgets import dialogs
from gtoc5_gui.widgets.basics import STRETCH, column, row, text_label
from gtoc5_gui.widgets.form import ParameterForm
from gtoc5_gui.widgets.table import Cell, RowTable, number

_TITLES = {"time": "Least time", "mass": "Most mass"}
_FILES = "Launch surveys (*.csv)"


class FirstLegStudy(SurveyStudy):
    title, kind = METHOD.title, FIRST_LEGS
    is_on_pykep = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.shown: dict[str, list[LaunchWindows]] = {objective: [] for objective in _TITLES}
        self._cells: dict[LaunchWindows, list[Cell]] = {}
        self._picked: LaunchWindows | None = None
        self._drawn = self.problem
        self.form = ParameterForm(LaunchSettings(), "Settings")
        self.tables, self.captions, halves = {}, {}, []
        for objective in _TITLES:
            hint = f"Set the objective to “{objective}”, then run."
            table = self.tables[objective] = RowTable(["Rank", "Asteroid", "Spent (kg)", "Days"], hint)
            table.picked.connect(partial(self._pick, objective))
            self.captions[objective] = text_label(bold=True)
            halves.append(column(self.captions[objective], table))
        headers = ["Window", "Launch", "Arrival", "Days", "Propellant (kg)", "v∞ (km/s)"]
        self.windows = RowTable(headers, "Pick an asteroid to see its best windows.", sortable=False)
        self.windows.setFixedHeight(7 * self.fontMetrics().height() + 8)
        self.windows.picked.connect(self._show_window)
        runs = row(
            self.button(
                "Run selection",
                "The asteroids selected in the main window.",
                lambda: self.run(self.selection()),
            ),
            self.button(
                "Run all",
                "Every asteroid that a tour may start at and that is not listed yet, the nearest first.",
                self.run,
            ),
        )
        actions = row(
            self.button(
                "Search from these",
                "Run the main window's method from every window of the picked rows, or of all rows.",
                self.search,
                starts_job=False,
            ),
            STRETCH,
            self.button("Open…", "Read a survey that was saved here, or by gtoc5 launch.", self.open),
            self.button("Save…", "Write both rankings as CSV.", self.save, starts_job=False),
        )
        summary = (
            "Table 1: the best low-thrust legs from the Earth, estimated by Sims-Flanagan and basin hopping. "
            "The mass spent is the propellant and the drop. A survey can be stopped and resumed."
        )
        self.lay_out(summary, [runs, self.form], column(row(*halves), self.windows, actions))
        session.dates.changed.connect(self._list_windows)

    def run(self, bodies: tuple[int, ...] | None = None) -> None:
        settings = self.form.value
        listed = () if bodies or self.foreign else self.survey.found
        done = tuple(body for objective, body in listed if objective == settings.objective)
        self.session.jobs.submit(
            SurveyLaunches(self.session.problem, bodies, settings, self.seed, done), "First legs"
        )

    def _cells_of(self, found: LaunchWindows) -> list[Cell]:
        if (cells := self._cells.get(found)) is None:
            name = self.problem.catalogue.label(found.body)
            if found.windows:
                best = found.windows[0]
                cells = [Cell(name), number(best.spent_kg(self.problem), 2), number(best.days, 2)]
            else:
                cells = [Cell(name, None, theme.NEUTRAL, found.reason), *[Cell("–", float("inf"))] * 2]
            self._cells[found] = cells
        return cells

    def _picked_in(self, objective: str) -> list[LaunchWindows]:
        return [self.shown[objective][index] for index in self.tables[objective].picked_rows()]

    def redraw(self) -> None:
        if not (self.survey.found and same_mission(self._drawn, self.problem)):
            self._drawn, self._cells, self._picked = self.problem, {}, None
            self._list_windows()
        ranked = ranking(self.survey.found.values())
        for objective, table in self.tables.items():
            shown = [found for found in ranked if found.objective == objective]
            reached = sum(bool(found.windows) for found in shown)
            tally = f": {reached} of {len(shown)} with a launch found" if shown else ""
            self.captions[objective].setText(
                _TITLES[objective]
                + tally
                + (" (another scenario or catalogue)" if shown and self.foreign else "")
            )
            if shown != self.shown[objective]:
                picked, self.shown[objective] = {found.body for found in self._picked_in(objective)}, shown
                table.set_rows(
                    (rank if found.windows else Cell("–", float("inf")), *self._cells_of(found))
                    for rank, found in enumerate(shown, 1)
                )
                table.pick(index for index, found in enumerate(shown) if found.body in picked)
        self.buttons["Search from these"].setEnabled(any(found.windows for found in ranked))
        self.buttons["Save…"].setEnabled(any(found.windows for found in ranked))

    def figure(self) -> Figure:
        objective = next((each for each in (self.form.value.objective, *_TITLES) if self.shown[each]), "time")
        return table_figure(self.tables[objective], "first-legs", self.title, self.captions[objective].text())

    def _pick(self, objective: str, index: int) -> None:
        self._picked = self.shown[objective][index]
        self._list_windows()

    def _list_windows(self) -> None:
        found, date = self._picked, self.session.dates.text
        if found and not found.windows:
            self.windows.empty_text = (
                f"No launch was found to {self.problem.catalogue.label(found.body)}: {found.reason}."
            )
        self.windows.set_rows(
            (
                place,
                date(w.launch_mjd),
                date(w.launch_mjd + w.days),
                number(w.days, 2),
                number(w.propellant_kg, 2),
                number(w.excess_speed_km_s, 3),
            )
            for place, w in enumerate(found.windows if found else (), 1)
        )

    def _show_window(self, index: int) -> None:
        if self._picked:
            self.session.library.show_itinerary(
                self._picked.windows[index].itinerary(self.problem), problem=self.problem
            )

    def search(self) -> None:
        self.session.editor.vet()
        if self.foreign:
            raise UserError("the scenario or the catalogue has changed since this survey; run it again")
        chosen = [found for objective in _TITLES for found in self._picked_in(objective)]
        windows = [
            window for found in chosen or ranking(self.survey.found.values()) for window in found.windows
        ]
        if not windows:
            raise UserError("no launch was found to the picked asteroids; pick rows that have a rank")
        self.session.jobs.search(tuple(window.itinerary(self.problem) for window in windows))

    def open(self) -> None:
        if path := dialogs.ask_open_path(self, "Open a launch survey", _FILES):
            self.session.surveys.add(self.session.problem, read_launches(path, self.session.problem))

    def save(self) -> None:
        if path := dialogs.ask_save_path(self, "Save the launch survey", "launches.csv", _FILES):
            write_launches(path, self.survey.problem, self.survey.found.values())
