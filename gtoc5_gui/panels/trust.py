"""The shown tour's sky, its targets' epochs, and the reasons to doubt it."""

import math
from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction

from engine.formats.trust import asteroids_of
from engine.problem.properties import MAGNITUDE, UNCERTAINTY
from engine.problem.scenario import REAL
from engine.problem.tour import State
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import STRETCH, LazyView, action_button, column, row, scrolling, text_label
from gtoc5_gui.widgets.table import Cell, RowTable, number


class TrustPanel(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.summary, self.warnings = text_label(), text_label()
        self.warnings.setStyleSheet(f"color: {theme.VERMILION}")
        self.warnings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.table = RowTable(("Target", "Epoch", "H", "U"), "Pick a tour.")
        self.table.setToolTip(
            "Each target's epoch, its absolute magnitude, and its orbit's uncertainty (0 to 9)."
        )
        head = row(self.summary, action_button(actions["carry"]))
        head.setStretch(0, 1)
        body = row(scrolling(column(head, self.warnings, STRETCH, margin=4)), self.table, margin=2)
        body.setStretch(0, 3)
        body.setStretch(1, 2)
        self.setLayout(body)
        session.trust.changed.connect(self.invalidate)
        session.dates.changed.connect(self.invalidate)

    def redraw(self) -> None:
        result, trust, rows = self.session.results.current, self.session.trust.current, []
        summary = "Checking the orbits…" if result else ""
        if result and trust:
            summary = (
                "Real sky: DE440's planets, and asteroids that feel them."
                if trust.sky == REAL
                else "Fixed ellipses."
            )
            if result.tour.state is not State.VERIFIED:
                summary += " Only a verified tour is checked."
            elif not trust.warnings:
                summary += " No warnings."
            catalogue = result.problem.catalogue
            for body in asteroids_of(result.tour):
                epoch = trust.epochs[catalogue.label(body)]
                known = (catalogue.known(key, body) for key in (MAGNITUDE, UNCERTAINTY))
                cells = (
                    Cell("") if math.isnan(value) else number(value, digits)
                    for value, digits in zip(known, (1, 0), strict=True)
                )
                rows.append((catalogue.label(body), Cell(self.session.dates.text(epoch), epoch), *cells))
        self.summary.setText(summary)
        self.warnings.setText("\n".join(f"⚠ {text}" for text in self.session.trust.warnings))
        self.table.set_rows(rows)

    def figure(self) -> Figure:
        result = self.session.results.current
        about = "\n".join(filter(None, (self.summary.text(), self.warnings.text())))
        return table_figure(self.table, "trust", result.caption if result else "", about)
