"""The list of tours."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction

from engine.formats.scenario_titles import differences, original_of, scenario_title
from engine.problem.scenario import Scenario
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import STRETCH, LazyView, action_button, column, row
from gtoc5_gui.widgets.table import Cell, RowTable, number

_HEADERS = ("State", "J", "Days", "kg", "Tour", "Scenario")
_SIGNS = {"verified": "✓", "estimated": "≈", "optimised": "○", "failed": "✗"}
_STATUS_HELP = {
    "verified": "The verifier has flown this trajectory, and it obeys every rule.",
    "estimated": "A model's guess. Optimise it to see whether it can be flown.",
    "optimised": "It has a thrust history, but the verifier has not passed it.",
    "failed": "It has a thrust history, and the verifier found that it breaks a rule.",
}


def status_cell(result: Result) -> Cell:
    status = result.status
    help = "\n".join(filter(None, (_STATUS_HELP[status], result.tour.note)))
    return Cell(f"{_SIGNS[status]} {status}", None, theme.STATES[result.tour.state], help)


def _origin(result: Result) -> Cell:
    details = result.run.details
    lines = [result.name, result.notes, result.run.title, str(details.get("credit", ""))]
    itinerary, label = result.tour.itinerary, result.problem.catalogue.label
    lines.append(" → ".join(map(label, itinerary.asteroids)))
    lines += [f"{name} = {details[name]}" for name in ("minutes", "seed") if name in details]
    return Cell(result.title + (" ✎" if result.notes else ""), help="\n".join(filter(None, lines)))


def _assists(result: Result) -> Cell:
    names = ", ".join(map(result.problem.catalogue.name, result.tour.itinerary.planets))
    return Cell(names or "none", help="\n".join(each.text for each in result.assists))


def scenario_cells(scenarios: Iterable[Scenario]) -> dict[Scenario, Cell]:
    """Those that share a name are numbered, and each says how it differs from the original or a namesake."""
    namesakes: dict[str, list[Scenario]] = {}
    for scenario in dict.fromkeys(scenarios):
        namesakes.setdefault(scenario_title(scenario), []).append(scenario)
    cells = {}
    for title, group in namesakes.items():
        for place, scenario in enumerate(group, 1):
            name, base = (
                title + (f" #{place}" if len(group) > 1 else ""),
                original_of(scenario) or group[-(place == 1)],
            )
            cells[scenario] = Cell(name, help="\n".join([name, *differences(scenario, base)]))
    return cells


class ResultsPanel(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.table = RowTable(_HEADERS, "Tours appear here. Press Run, or open one of the Examples.")
        self.table.setToolTip("Ctrl-click a second tour to compare the two.")
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        names = (
            "optimise_time",
            "optimise_mass",
            "edit_by_hand",
            "trade_time",
            "trade_launch",
            "carry",
            "export_all",
            "label_tour",
            "picture_tours",
            "remove_tours",
        )
        self.table.addActions([actions[name] for name in names])
        actions["remove_tours"].setShortcutContext(
            Qt.ShortcutContext.WidgetShortcut
        )  # Del, in this list alone
        buttons = (action_button(actions[name]) for name in (*names[:3], "label_tour"))
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.opened.connect(lambda _: actions["label_tour"].trigger())
        self.setLayout(column(self.table, row(*buttons, STRETCH), margin=2))
        self._listed: list[Result] = []
        self._picking = False
        self.table.picks_changed.connect(self._on_picks)
        session.results.changed.connect(self.invalidate)
        session.results.shown.connect(self._show_picks)

    def redraw(self) -> None:
        self._listed = list(self.session.results.all)
        runs, rules = self.session.runs.all, [each.problem.scenario for each in self._listed]
        earlier = (run.journal.problem.scenario for run in runs if run.journal)  # so that numbers stay
        scenarios = scenario_cells([*(each for each in earlier if each in rules), *rules])
        assisted = any(each.tour.itinerary.planets for each in self._listed)
        rows = (
            (
                status_cell(result),
                Cell(f"{result.tour.score:g}", result.problem.rank(result.tour)),
                number(result.tour.itinerary.flight_days, 1),
                number(result.tour.itinerary.final_mass_kg, 1),
                *([_assists(result)] if assisted else []),
                _origin(result),
                scenarios[result.problem.scenario],
            )
            for result in self._listed
        )
        self.table.set_rows(rows, (*_HEADERS[:4], "Assists", *_HEADERS[4:]) if assisted else _HEADERS)
        self._show_picks()

    def figure(self) -> Figure:
        return table_figure(self.table, "tours", "Tours", "The score J, the flight time and the final mass.")

    def _show_picks(self) -> None:
        if not self._picking:
            picked = [
                self._listed.index(each) for each in self.session.results.picked if each in self._listed
            ]
            self.table.pick(picked, reveal=True)

    def _on_picks(self) -> None:
        self._picking = True
        try:
            if picked := [self._listed[index] for index in self.table.picked_rows()]:
                self.session.results.show(*picked)
        finally:
            self._picking = False
