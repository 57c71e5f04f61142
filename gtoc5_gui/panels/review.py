"""The shown tour's mass budget, engines, limits, solar conjunctions and assists."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar

from engine.formats.assists import B_PLANE_TEXT, Assist
from engine.formats.conjunctions import CONJUNCTION_DEG
from engine.formats.review import Review
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, column, named, row, tooltip
from gtoc5_gui.widgets.table import Cell, RowTable, number

_HEADERS = {
    "Mass budget": ("Item", "kg", ""),
    "Engines": ("Engine", "Throughput kg", "Hours"),
    "Limits": ("Limit", "Allowed", "This tour", "", "Key"),
    "Conjunctions": ("From", "To", "Days", "Least °", "Side", "Holds"),
    "Assists": ("Planet", "Date", "v∞ km/s", "Altitude km", "Turn °", "B·T km", "B·R km", "Worth km/s"),
}
_MEANINGS = {
    "Lifted": "By the launcher's curve, at this tour's C3",
    "− Lift not used": "The launcher could take so much more",
    "Launched": "The spacecraft, full",
    "− Propellant": "Spent in this flight",
    "− Propellant margin": "Kept in the tank",
    "− Released": "Dropped at the asteroids",
    "Left over": "For more payload, or for missed thrust",
}
_UNVERIFIED = "Pick a verified tour. An estimate has none of this until it is optimised."


class ReviewPanel(LazyView):
    assist_picked = Signal()  # and the clock is at its date

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.summary = session, Line()
        self.tables = {name: RowTable(headers, _UNVERIFIED, False) for name, headers in _HEADERS.items()}
        self.parts, self._pages = named(QTabBar(expanding=False, drawBase=False), "Part"), QStackedWidget()
        for name, table in self.tables.items():
            self.parts.addTab(name)
            self._pages.addWidget(table)
        self.parts.currentChanged.connect(self._pages.setCurrentIndex)
        self.setLayout(column(row(self.parts, self.summary), self._pages, margin=2))
        self.tables["Conjunctions"].picked.connect(self._go_to)
        self.tables["Assists"].picked.connect(self._go_to_assist)
        self.tables["Assists"].setToolTip(
            tooltip(f"Click one for its close-up in the 3D view. {B_PLANE_TEXT}")
        )
        session.results.shown.connect(self.invalidate)
        session.dates.changed.connect(self.invalidate)

    @property
    def _review(self) -> Review | None:
        return self.session.results.current.review if self.session.results.current else None

    @property
    def _assists(self) -> list[Assist]:
        return self.session.results.current.assists if self.session.results.current else []

    def redraw(self) -> None:
        review = self._review
        for table, rows in zip(
            self.tables.values(), self._rows(review) if review else [[]] * len(_HEADERS), strict=True
        ):
            table.empty_text = f"Never within {CONJUNCTION_DEG:g}° of the Sun." if review else _UNVERIFIED
            table.set_rows(rows, whole_text=True)
        self.parts.setTabText(
            3, f"⚠ {len(review.warnings)} Conjunctions" if review and review.warnings else "Conjunctions"
        )
        self.parts.setTabVisible(4, self.tables["Assists"].model().rowCount() > 0)
        self.summary.setText(review.binding_text if review else "")

    def _rows(self, review: Review) -> list[list[tuple[Any, ...]]]:
        dates, uses, binds = self.session.dates, review.budget.engine_lines, Cell("binds", None, theme.ORANGE)
        return [
            [
                (name, number(kg, 1), Cell(_MEANINGS.get(name, ""), None, theme.NEUTRAL))
                for name, kg in review.budget.lines.items()
            ],
            [(name, number(use.throughput_kg, 1), number(use.hours)) for name, use in uses.items()],
            [
                (each.name, each.bound_text, each.figure(each.value), binds if each.binds else "", each.key)
                for each in sorted(review.limits, key=lambda each: not each.binds)
            ],
            [
                (
                    dates.text(each.first_mjd),
                    dates.text(each.last_mjd),
                    number(each.days),
                    number(each.least_deg, 2),
                    each.side,
                    Cell(each.holds, None, theme.VERMILION),
                )
                for each in review.conjunctions
            ],
            [
                (
                    *(
                        each.planet,
                        dates.text(each.mjd),
                        number(each.speed_km_s, 3),
                        number(each.altitude_km),
                    ),
                    *(number(each.turn_deg, 2), number(each.b_dot_t_km), number(each.b_dot_r_km)),
                    number(each.delta_v_km_s, 3),
                )
                for each in self._assists
            ],
        ]

    def _go_to(self, line: int) -> None:
        if review := self._review:
            self.session.clock.focus_on(None)
            self.session.clock.move_to(review.conjunctions[line].first_mjd)

    def _go_to_assist(self, line: int) -> None:
        self.session.results.following = False
        self.session.clock.focus_on(None)
        self.session.clock.move_to(self._assists[line].mjd)
        self.assist_picked.emit()

    def figure(self) -> Figure:
        name, result = list(self.tables)[self.parts.currentIndex()], self.session.results.current
        title = f"{name}. {result.caption}" if result else ""
        return table_figure(self.tables[name], "review", title, self.summary.text())
