"""The table of all asteroids, with its search and filters."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QMenu, QWidget

from engine.arrays import Flags, Integers
from gtoc5_gui import theme
from gtoc5_gui.state.asteroids import Filter
from gtoc5_gui.state.document import MARKS
from gtoc5_gui.state.reach import COLUMNS as REACH_COLUMNS
from gtoc5_gui.state.reach import ReachSurvey
from gtoc5_gui.state.session import Session
from gtoc5_gui.views.reach import reach_text
from gtoc5_gui.widgets import table
from gtoc5_gui.widgets.basics import Line, button, column, holding, menu_button, row, text_label, tooltip

# By key: the header, the width in digits, and the format.
COLUMNS = {
    "id": ("Id", 5, ""),
    "name": ("Name", 11, ""),
    "a": ("a (AU)", 6, ".3f"),
    "e": ("e", 5, ".3f"),
    "i": ("i (°)", 4.5, ".1f"),
    "cost": ("Cost", 5, ".2f"),
    "launch_mjd": ("Launch", 10, ""),
    "flight_days": ("Days", 6, ".0f"),
    "final_mass_kg": ("≈ kg", 6, ".0f"),
}
LIMITS = {"a": "a (AU)", "e": "e", "i": "i (°)", "cost": "Cost (km/s)"}
_KEYS = list(COLUMNS)
_LONG_ID = 90_000_000  # from here on, ids spell a designation. They would crowd out the names
_MOST_SPANS = 300  # that Qt is told of; the model paints the rest of a scattered selection


class _Model(table.HeadedModel):
    def __init__(self, session: Session) -> None:
        super().__init__([title for title, _, _ in COLUMNS.values()])
        self.session = session
        self.asteroids = session.document.asteroids
        self.survey: ReachSurvey | None = None
        self.rows: Integers = np.zeros(0, int)
        self.selected: Flags = np.zeros(len(self.asteroids.catalogue), bool)

    def rowCount(self, parent: table.Index = table.NO_PARENT) -> int:
        return len(self.rows)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = table.DISPLAY) -> Any:
        if role == table.TOOLTIP and _KEYS[section] == "cost":
            origin = self.asteroids.catalogue.label(self.asteroids.origin)
            return tooltip(f"ΔV in km/s to change from the orbit of {origin} (Edelbaum). It ignores phase.")
        if role == table.TOOLTIP and _KEYS[section] in REACH_COLUMNS:
            return tooltip("The best way that the survey of reach found, by its estimate. –: none was found.")
        if role == table.TOOLTIP:
            return LIMITS.get(_KEYS[section])
        return super().headerData(section, orientation, role)

    def marks(self, at: int) -> list[str]:
        body = int(self.asteroids.catalogue.ids[at])
        return [mark for mark in MARKS if body in getattr(self.session.document.picks, mark)]

    def data(self, index: table.Index, role: int = table.DISPLAY) -> Any:
        if role == table.ALIGNMENT:
            return table.LEFT if index.column() == 1 else table.RIGHT
        if role not in (table.DISPLAY, table.BACKGROUND, table.FOREGROUND, table.TOOLTIP):
            return None
        at, key, catalogue = self.rows[index.row()], _KEYS[index.column()], self.asteroids.catalogue
        if role == table.BACKGROUND:
            return QColor(theme.current().selection) if self.selected[at] else None
        if role == table.TOOLTIP:
            body = int(catalogue.ids[at])
            text = reach_text(self.session, self.survey, body) if self.survey else catalogue.described(body)
            return tooltip("\n".join([text, *self.marks(at)]))
        if key == "name":
            marks = self.marks(at)
            if role == table.FOREGROUND:
                return QColor(theme.MARKS[marks[0]]) if marks else None
            return " ".join([*(theme.MARK_SIGNS[mark] for mark in marks), catalogue.names[at]])
        if role == table.FOREGROUND:
            return None
        if key in REACH_COLUMNS:
            return self._reach_cell(key, at)
        if key == "id":
            return str(catalogue.ids[at]) if catalogue.ids[at] < _LONG_ID else "…"
        return format(self.asteroids.columns[key][at], COLUMNS[key][2])

    def _reach_cell(self, key: str, at: int) -> str:
        if not self.survey or math.isnan(value := self.survey.columns[key][at]):
            return (
                "–" if self.survey and self.survey.row(self.asteroids.catalogue.ids[at]) is not None else ""
            )
        return self.session.dates.text(value) if key == "launch_mjd" else format(value, COLUMNS[key][2])


def _limit(field: QLineEdit, default: float) -> float:
    try:
        value = float(field.text().replace(",", ".")) if field.text().strip() else default
    except ValueError:
        value = math.nan
    field.setStyleSheet(f"color: {theme.VERMILION}" if math.isnan(value) else "")
    return default if math.isnan(value) else value


class AsteroidPanel(QWidget):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.search = QLineEdit(placeholderText="Name, number or id", clearButtonEnabled=True)
        self.filters = button("Filters", "Limit the table, the map and the 3D cloud by a, e, i and cost.")
        self.limits = {
            key: (QLineEdit(placeholderText="from"), QLineEdit(placeholderText="to")) for key in LIMITS
        }
        self.marked_only = QCheckBox("Only marked or selected asteroids")
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        for line, (key, fields) in enumerate(self.limits.items()):
            grid.addWidget(text_label(LIMITS[key], wrap=False), line, 0)
            for place, field in enumerate(fields, 1):
                field.setAccessibleName(f"{LIMITS[key]} {field.placeholderText()}")
                field.textChanged.connect(self._on_filter)
                grid.addWidget(field, line, place)
        limits = holding(column(grid, self.marked_only))
        limits.hide()
        self._model = _Model(session)
        self.table = table.CompactTable(self._model, "No asteroid passes the search and the filters.")
        header = self.table.horizontalHeader()
        header.setSortIndicator(_KEYS.index("cost"), Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        for place, key in enumerate(REACH_COLUMNS, 2):  # beside the name, where a narrow dock shows them
            header.moveSection(_KEYS.index(key), place)
        self.count, self.marks, self.origin = Line(), text_label(), Line(muted=True)
        marking = [actions[f"mark_{mark}"] for mark in (*MARKS, "none")]
        more = [actions[name] for name in ("optimise_reached", "paste_list", "clear_marks", "measure_from")]
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.table.addActions(marking + more)
        menu = QMenu(self)
        menu.addActions(marking)
        menu.addSeparator()
        menu.addActions(more)
        mark = menu_button("Mark", menu)
        self.setLayout(
            column(
                row(self.search, self.filters, mark),
                limits,
                self.table,
                self.count,
                self.marks,
                self.origin,
                margin=4,
            )
        )

        self._syncing = False
        self._picks = session.document.picks
        self.filters.toggled.connect(limits.setVisible)
        self.search.textChanged.connect(self._on_filter)
        self.search.returnPressed.connect(lambda: self.table.selectRow(0))
        self.marked_only.toggled.connect(self._refill)
        header.sortIndicatorChanged.connect(self._refill)
        self.table.selectionModel().selectionChanged.connect(self._on_table_selection)
        session.selection.filter_changed.connect(self._refill)
        session.reach.changed.connect(self._on_reach)
        session.dates.changed.connect(self.table.viewport().update)
        self.table.doubleClicked.connect(lambda _: session.jobs.optimise_reached())
        session.selection.changed.connect(self._on_selection)
        session.editor.changed.connect(self._on_document)
        self._refill()

    def shown_ids(self) -> Integers:
        return self._model.asteroids.catalogue.ids[self._model.rows]

    def _on_filter(self) -> None:
        limits = {
            key: (_limit(low, -math.inf), _limit(high, math.inf)) for key, (low, high) in self.limits.items()
        }
        limits = {key: pair for key, pair in limits.items() if pair != (-math.inf, math.inf)}
        self.filters.setText(f"Filters ({len(limits)})" if limits else "Filters")
        self.session.selection.set_filter(Filter(self.search.text(), limits))

    def _on_reach(self) -> None:
        survey, header = self.session.reach.of(self.session.problem), self.table.horizontalHeader()
        if survey and self._model.survey and _KEYS[header.sortIndicatorSection()] not in REACH_COLUMNS:
            self._model.survey = survey
            self.table.viewport().update()
        elif survey is not self._model.survey:
            top = self.table.verticalScrollBar().value()
            self._refill()
            self.table.verticalScrollBar().setValue(top)

    def _on_document(self) -> None:
        document = self.session.document
        self._on_reach()
        if document.asteroids is not self._model.asteroids or document.picks is not self._picks:
            self._picks = document.picks
            if document.asteroids is not self._model.asteroids or self.marked_only.isChecked():
                self._refill()
            self._show_counts()
            self.table.viewport().update()

    def _refill(self) -> None:
        model, header, session = self._model, self.table.horizontalHeader(), self.session
        index = session.document.asteroids
        passes = index.passing(session.selection.filter)
        if self.marked_only.isChecked():
            marked = frozenset(session.selection.bodies).union(
                *(getattr(self._picks, mark) for mark in MARKS)
            )
            passes &= np.isin(np.arange(len(passes)), index.rows_of(marked))
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        by, survey = _KEYS[header.sortIndicatorSection()], session.reach.of(session.problem)
        rows = index.sorted_rows(
            passes, "cost" if by in REACH_COLUMNS else by, descending and by not in REACH_COLUMNS
        )
        if survey and by in REACH_COLUMNS:  # those with no figure stay last, either way
            values = survey.columns[by][rows] * (-1 if descending else 1)
            known = np.isfinite(values)
            rows = np.concatenate([rows[known][np.argsort(values[known], kind="stable")], rows[~known]])
        if exact := [at for at in index.picked_rows(session.selection.filter.text) if passes[at]]:
            rows = np.concatenate([exact, rows[~np.isin(rows, exact)]])
        model.beginResetModel()
        model.asteroids, model.survey, model.rows = index, survey, rows
        model.endResetModel()
        header.setSectionResizeMode(
            _KEYS.index("name"), header.ResizeMode.Interactive if survey else header.ResizeMode.Stretch
        )
        digit, ids = self.fontMetrics().horizontalAdvance("0"), index.catalogue.ids
        for place, (key, (_, digits, _)) in enumerate(COLUMNS.items()):
            digits = len(str(ids[ids < _LONG_ID].max(initial=10))) + 0.5 if key == "id" else digits
            self.table.setColumnHidden(place, key in REACH_COLUMNS and not survey)
            self.table.setColumnWidth(place, round(digit * digits) + 5)
        self._show_selection(reveal=False)

    def _on_selection(self) -> None:
        if self._syncing:
            self._paint_selection()
        elif self.marked_only.isChecked():
            self._refill()
        else:
            self._show_selection(reveal=True)

    def _paint_selection(self) -> None:
        model = self._model
        model.selected = np.zeros(len(model.asteroids.catalogue), bool)
        model.selected[model.asteroids.rows_of(self.session.selection.bodies)] = True
        self.table.viewport().update()
        self._show_counts()

    def _show_selection(self, reveal: bool) -> None:
        self._paint_selection()
        chosen = (
            self._model.selected[self._model.rows] if self.session.selection.bodies else np.zeros(0, bool)
        )
        spans = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
        with QSignalBlocker(self.table.selectionModel()):
            self.table.select_spans(spans[:_MOST_SPANS].tolist())
        if reveal and len(spans):
            self.table.reveal(int(spans[0, 0]))

    def _on_table_selection(self) -> None:
        ids = self.shown_ids()
        self._syncing = True
        try:
            self.session.selection.select(
                body for first, last in self.table.selected_spans() for body in ids[first : last + 1].tolist()
            )
        finally:
            self._syncing = False

    def _show_counts(self) -> None:
        catalogue, selected = self._model.asteroids.catalogue, len(self.session.selection.bodies)
        shown = f"{len(self._model.rows):,} of {len(catalogue):,}"
        self.count.setText(f"{shown} in {catalogue.title}" + (f", {selected:,} selected" if selected else ""))
        counts = {mark: len(getattr(self._picks, mark)) for mark in MARKS}
        parts = [f"{theme.MARK_SIGNS[mark]} {count:,} {mark}" for mark, count in counts.items() if count]
        self.marks.setText("   ".join(parts))
        self.marks.setVisible(bool(parts))
        self.origin.setText(
            f"Cost: ΔV in km/s from the orbit of {catalogue.label(self._model.asteroids.origin)}"
        )
