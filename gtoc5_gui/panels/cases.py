"""The cases of the sweep that is on show."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from engine.formats.variations import label_of, value_text
from engine.methods.sweeps.cases import Case, best_case
from gtoc5_gui import theme
from gtoc5_gui.panels.compare import show_cells, totals_cells
from gtoc5_gui.panels.results import status_cell
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, action_button, column, row
from gtoc5_gui.widgets.table import Cell, RowTable

_FIRST = ("Final kg", "Net kg", "Launch", "Days")


def best_text(cases: list[Case]) -> str:
    """With how many have a flight."""
    flown = f"{sum(bool(each.tour) for each in cases)} of {len(cases)} cases are verified."
    if not (best := best_case(cases)):
        return flown if cases else ""
    assert best.tour and best.problem
    mass = f"{best.net_mass_kg:.1f} kg net" if best.array_kg_per_kw else f"{best.final_mass_kg:.1f} kg"
    title = best.title if len({each.targets for each in cases}) > 1 else best.settings_text
    return f"Best: {title}, with {mass} in {best.tour.itinerary.flight_days:.0f} d. {flown}"


class CasesPanel(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, self.summary = session, Line()
        self.table = RowTable(
            ("Case",), "Pick a tour, and press Sweep in the Trades tab to vary its scenario."
        )
        self.buttons = {name: action_button(actions[name]) for name in ("use_scenario", "export_sweep")}
        self.setLayout(column(row(self.summary, *self.buttons.values()), self.table, margin=2))
        self._results: list[Result | None] = []
        self._listed: object = None
        self.table.picks_changed.connect(self._show_picked)
        for signal in (
            session.results.changed,
            session.results.shown,
            session.runs.changed,
            session.dates.changed,
        ):
            signal.connect(self.invalidate)

    def redraw(self) -> None:
        trades = self.session.library.trades
        cases = trades.cases
        self._results = [result for _, result in cases]
        if (listed := (trades.sweep_run, self._results, self.session.dates.as_mjd)) != self._listed:
            self._listed, several = listed, len({case.targets for case, _ in cases}) > 1
            rows = [self._cells(case, result, several) for case, result in cases]
            titles = [*dict.fromkeys(title for each in sorted(rows, key=len)[::-1] for title in each)]
            show_cells(self.table, [{title: each.get(title) for title in titles} for each in rows])
            self.summary.setText(best_text([case for case, _ in cases]))
        picked = [self._results.index(each) for each in self.session.results.picked if each in self._results]
        if picked != self.table.picked_rows():
            self.table.pick(picked, reveal=True)

    def _cells(self, case: Case, result: Result | None, several: bool) -> dict[str, Cell | None]:
        cells: dict[str, Cell | None] = {"Case": Cell(str(case.number), case.number)}
        cells["Targets"] = Cell(case.targets) if several else None
        for key, value in case.settings.items():
            cells[label_of(key)] = Cell(
                value_text(key, value), value if type(value) in (int, float) else None
            )
        lacking = Cell(f"✗ {case.state}", None, theme.VERMILION, case.note) if case.note else Cell(case.state)
        cells["State"] = status_cell(result) if result else lacking
        totals = totals_cells(self.session, result) if result else {}
        return (
            cells
            | {title: totals[title] for title in (*_FIRST, *totals) if title in totals}
            | {"Note": Cell(case.note)}
        )

    def _show_picked(self) -> None:
        if picked := list(filter(None, (self._results[line] for line in self.table.picked_rows()))):
            self.session.results.show(*picked)

    def figure(self) -> Figure:
        run = self.session.library.trades.sweep_run
        return table_figure(self.table, "cases", run.title if run else "", self.summary.text())
