"""The asteroids that a tour could also pass."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QModelIndex
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView

from engine.methods.nearby.rows import ALLOWED_TEXT, Nearby, none_text
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, action_button, column, row
from gtoc5_gui.widgets.form import spin_box
from gtoc5_gui.widgets.table import Cell, RowTable, number

_HEADERS = ("Asteroid", "Date", "Leg", "km/s", "Phase °", "Extra kg (estimate)", "Limits", "Add")
_HINT = (
    "Pick a tour, and press Find. This lists the asteroids that it could also fly by, and what "
    "each would cost."
)


class NearbyPanel(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, jobs = session, session.jobs
        self.table, self.about = RowTable(_HEADERS, _HINT), Line(muted=True)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.buttons = {name: action_button(actions[name]) for name in ("nearby", "export_nearby")}

        def change(name: str, value: int) -> None:
            jobs.nearby_settings = replace(jobs.nearby_settings, **{name: value})

        self.count = spin_box(jobs.nearby_settings, "count", "try ", " asteroids", change)
        tools = row(self.buttons["nearby"], self.count, self.about, self.buttons["export_nearby"])
        self.setLayout(column(tools, self.table, margin=2))
        self._rows: tuple[Nearby, ...] = ()
        self.table.picked.connect(self._point_at)
        self.table.clicked.connect(self._on_click)
        self.table.opened.connect(self._on_open)
        for signal in (session.library.findings_changed, session.runs.changed, session.dates.changed):
            signal.connect(self.invalidate)

    def redraw(self) -> None:
        run, rows = self.session.library.nearby_run, self.session.library.nearby
        self.table.empty_text, about = _HINT, ""
        if run and run.journal:
            about = f"Along {run.details['tour']}." + (f" {ALLOWED_TEXT}." if run.details["allowed"] else "")
            if self.session.runner.running is run:
                self.table.empty_text = "Looking along the way…"
            elif run.journal.findings.nearby is not None:
                self.table.empty_text = none_text(run.journal.problem)
        self.about.setText(about)
        picked = [self._rows[line] for line in self.table.picked_rows()]
        self._rows, label = (
            rows,
            (run.journal.problem if run and run.journal else self.session.problem).catalogue.label,
        )
        self.table.set_rows((label(each.body), *self._cells(each)) for each in rows)
        self.table.pick([rows.index(each) for each in picked if each in rows])

    def _cells(self, each: Nearby) -> tuple[object, ...]:
        limits = Cell("⚠ broken", None, theme.VERMILION, each.note) if each.note else Cell("kept")
        add = Cell(
            "Add and fly", None, theme.BLUE, "Add this fly-by, and optimise and verify the tour again."
        )
        figures = number(each.speed_km_s, 2), number(each.phase_deg), number(each.extra_propellant_kg, 1)
        return Cell(self.session.dates.text(each.mjd), each.mjd), each.leg, *figures, limits, add

    def figure(self) -> Figure:
        return table_figure(self.table, "nearby", "Asteroids that could also be passed", self.about.text())

    def _point_at(self, line: int) -> None:
        run = self.session.library.nearby_run
        if run and run.journal and run.journal.problem.catalogue is self.session.problem.catalogue:
            self.session.selection.select([self._rows[line].body])
        self.session.clock.move_to(self._rows[line].mjd)

    def _on_click(self, index: QModelIndex) -> None:
        if index.column() == len(_HEADERS) - 1:
            for line in self.table.picked_rows():
                self.session.jobs.add_nearby(self._rows[line])

    def _on_open(self, line: int) -> None:
        if self.table.currentIndex().column() != len(_HEADERS) - 1 or not self.session.busy:
            self.session.jobs.add_nearby(self._rows[line])
