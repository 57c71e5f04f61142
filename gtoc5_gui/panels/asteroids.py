"""The table of all asteroids, with its search and filters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QMenu, QWidget

from engine.arrays import Integers
from engine.problem.problem import MARKS
from engine.problem.properties import DIAMETER
from gtoc5_gui import theme
from gtoc5_gui.panels.asteroid_columns import AsteroidModel, ids_say_nothing
from gtoc5_gui.state.asteroid_rows import asteroid_rows
from gtoc5_gui.state.asteroids import Filter, known_first
from gtoc5_gui.state.document import Condition, check_condition
from gtoc5_gui.state.reach import COLUMNS as REACH_COLUMNS
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets import table
from gtoc5_gui.widgets.basics import (
    Line,
    button,
    column,
    holding,
    icon_button,
    menu_button,
    row,
    text_label,
)
from gtoc5_gui.widgets.form import FormPlan, ParameterForm

LIMITS = {"a": "a (AU)", "e": "e", "i": "i (°)", "cost": "Cost (km/s)"}
_MOST_SPANS = 300  # that Qt is told of; the model paints the rest of a scattered selection


def _limit(field: QLineEdit, default: float) -> float:
    try:
        value = float(field.text().replace(",", ".")) if field.text().strip() else default
    except ValueError:
        value = math.nan
    field.setStyleSheet(f"color: {theme.VERMILION}" if math.isnan(value) else "")
    return default if math.isnan(value) else value


class _ConditionForm(ParameterForm):
    def __init__(self, session: Session) -> None:
        super().__init__(Condition(session.document.picks.where), plan=FormPlan(wide=("where",)))
        self._session = session
        self.fields["where"].setPlaceholderText("a < 1.5 and i < 10")
        self.edited.connect(
            lambda value: session.editor.edit(
                "Change the condition", picks=replace(session.document.picks, where=value.where)
            )
        )
        session.editor.catalogue_changed.connect(self._suggest)
        session.editor.changed.connect(lambda: self.follow(Condition(session.document.picks.where)))

    def check(self, value: Any) -> None:
        check_condition(self._session.problem.catalogue, value.where)

    def _suggest(self) -> None:
        has_sizes = DIAMETER in self._session.problem.catalogue.facts
        self.fields["where"].setPlaceholderText("diameter > 100 m" if has_sizes else "a < 1.5 and i < 10")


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
        self._model = AsteroidModel(session)
        self.where = _ConditionForm(session)
        self._hidden: set[str] = set()
        self.columns = QMenu(self)
        self.columns.aboutToShow.connect(self._list_columns)
        self.table = table.CompactTable(
            self._model, "No asteroid passes the search, the condition and the filters."
        )
        header = self.table.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(lambda at: self.columns.popup(header.mapToGlobal(at)))
        self._take_columns()
        self.count, self.marks, self.origin = Line(), text_label(), Line(muted=True)
        marking = [actions[f"mark_{mark}"] for mark in (*MARKS, "none")]
        more = [
            actions[name]
            for name in ("optimise_reached", "paste_list", "clear_marks", "measure_from", "export_asteroids")
        ]
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.table.addActions(marking + more)
        menu = QMenu(self)
        menu.addActions(marking)
        menu.addSeparator()
        menu.addActions(more)
        mark = menu_button("Mark", menu)
        self.setLayout(
            column(
                row(self.search, self.filters, mark, icon_button(actions["enlarge_asteroids"])),
                self.where,
                limits,
                self.table,
                row(self.count, menu_button("Columns", self.columns)),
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

    def csv_rows(self) -> Iterator[Sequence[object]]:
        return asteroid_rows(self.session, self._model.rows)

    def _take_columns(self) -> None:
        """For a new catalogue."""
        model = self._model
        self._hidden = {"id"} if ids_say_nothing(model.asteroids.catalogue) else set()
        with QSignalBlocker(header := self.table.horizontalHeader()):
            header.setSortIndicator(model.keys.index("cost"), Qt.SortOrder.AscendingOrder)

    def _list_columns(self) -> None:
        self.columns.clear()
        for key, heading in list(self._model.headings.items())[1:]:
            action = self.columns.addAction(heading.title.replace("&", "&&"), partial(self._toggle, key))
            action.setCheckable(True)
            action.setChecked(key not in self._hidden)
            action.setVisible(key not in REACH_COLUMNS or self._model.survey is not None)

    def _toggle(self, key: str) -> None:
        self._hidden ^= {key}
        self._show_columns()

    def _show_columns(self) -> None:
        model, header = self._model, self.table.horizontalHeader()
        header.setSectionResizeMode(0, header.ResizeMode.Interactive)
        for place, (key, heading) in enumerate(model.headings.items()):
            header.showSection(place)
            header.resizeSection(place, round(self.fontMetrics().horizontalAdvance("0") * heading.digits) + 5)
            if key in self._hidden or (key in REACH_COLUMNS and not model.survey):
                header.hideSection(place)
        if not (model.survey or model.asteroids.catalogue.facts):
            header.setSectionResizeMode(0, header.ResizeMode.Stretch)

    def _on_filter(self) -> None:
        limits = {
            key: (_limit(low, -math.inf), _limit(high, math.inf)) for key, (low, high) in self.limits.items()
        }
        limits = {key: pair for key, pair in limits.items() if pair != (-math.inf, math.inf)}
        self.filters.setText(f"Filters ({len(limits)})" if limits else "Filters")
        self.session.selection.set_filter(Filter(self.search.text(), limits))

    def _on_reach(self) -> None:
        survey, header = self.session.reach.on_show(self.session.problem), self.table.horizontalHeader()
        if self._model.asteroids is not self.session.document.asteroids:
            self._refill()
        elif (
            survey
            and self._model.survey
            and self._model.keys[header.sortIndicatorSection()] not in REACH_COLUMNS
        ):
            self._model.survey = survey
            self.table.viewport().update()
        elif survey is not self._model.survey:
            top = self.table.verticalScrollBar().value()
            self._refill()
            self.table.verticalScrollBar().setValue(top)

    def _on_document(self) -> None:
        document = self.session.document
        self._on_reach()
        if document.picks is not self._picks:
            before, self._picks = self._picks, document.picks
            if before.where != self._picks.where or self.marked_only.isChecked():
                self._refill()
        self._show_counts()
        self.table.viewport().update()

    def _refill(self) -> None:
        model, header, session = self._model, self.table.horizontalHeader(), self.session
        index = session.document.asteroids
        if index is not model.asteroids:
            model.beginResetModel()
            model.rows, model.survey = model.rows[:0], None
            model.take(index)
            model.endResetModel()
            self._take_columns()
        passes = session.selection.passing()
        if self.marked_only.isChecked():
            marked = frozenset(session.selection.bodies).union(
                *(getattr(self._picks, mark) for mark in MARKS)
            )
            passes &= np.isin(np.arange(len(passes)), index.rows_of(marked))
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        by, survey = model.keys[header.sortIndicatorSection()], session.reach.on_show(session.problem)
        if by in REACH_COLUMNS:
            rows = index.sorted_rows(passes, "cost")
            rows = known_first(rows, survey.columns[by], descending) if survey else rows
        else:
            rows = index.sorted_rows(passes, by, descending)
        if exact := [at for at in index.picked_rows(session.selection.filter.text) if passes[at]]:
            rows = np.concatenate([exact, rows[~np.isin(rows, exact)]])
        model.beginResetModel()
        model.survey, model.rows = survey, rows
        model.endResetModel()
        self._show_columns()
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
        note = f"Cost: ΔV in km/s from the orbit of {catalogue.label(self._model.asteroids.origin)}"
        if self._model.is_stale:
            note = "The survey's figures are out of date."
        elif DIAMETER in catalogue.facts and self._model.asteroids.origin == self.session.problem.launch.body:
            note = f"≈ is an estimate. {note}"
        self.origin.setText(note)
