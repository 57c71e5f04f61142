"""Compact tables of plain text."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from gtoc5_gui import theme
from gtoc5_gui.pictures.saving import save_rows
from gtoc5_gui.widgets.basics import tooltip

Index = QModelIndex | QPersistentModelIndex
NO_PARENT = QModelIndex()
# Plain integers: a model is asked for thousands of roles in one repaint.
DISPLAY, ALIGNMENT, FOREGROUND, BACKGROUND, TOOLTIP = (
    int(getattr(Qt.ItemDataRole, f"{name}Role"))
    for name in ("Display", "TextAlignment", "Foreground", "Background", "ToolTip")
)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_NARROWEST_TEXT, _WIDEST_TEXT = 14, 32  # characters
OPEN, CLOSED = "▾", "▸"  # before the text of a row that heads a group
_LEAST_AIR = 3  # pixels that a column can give up before its text is cut


@dataclass(frozen=True)
class Cell:
    """Text, and the value by which it sorts. Numbers align to the right."""

    text: str
    key: Any = None
    colour: str | None = None
    help: str = ""


def number(value: float | None, decimals: int = 0) -> Cell:
    return Cell("–", float("-inf")) if value is None else Cell(f"{value:.{decimals}f}", value)


def _cell(value: Any) -> Cell:
    if isinstance(value, Cell):
        return value
    if value is None or isinstance(value, str):
        return Cell(value or "")
    return Cell(f"{value:.7g}" if isinstance(value, float) else str(value), value)


class HeadedModel(QAbstractTableModel):
    def __init__(self, headers: Sequence[str]) -> None:
        super().__init__()
        self.headers = list(headers)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.headers)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role == DISPLAY and orientation == Qt.Orientation.Horizontal:
            return f" {self.headers[section]} "
        return None


class CompactTable(QTableView):
    """Selects whole rows, and says why it is empty."""

    def __init__(self, model: HeadedModel, empty_text: str = "") -> None:
        super().__init__()
        self.empty_text = empty_text
        model.setParent(self)
        self.setModel(model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(16)

    def select_spans(self, spans: Iterable[tuple[int, int]]) -> None:
        """Select from each first to each last row on show."""
        model, selection = self.model(), QItemSelection()
        for first, last in spans:
            selection.select(model.index(first, 0), model.index(last, model.columnCount() - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def selected_spans(self) -> list[tuple[int, int]]:
        selection = self.selectionModel().selection()
        return [(span.top(), span.bottom()) for span in map(selection.at, range(selection.count()))]

    def reveal(self, line: int) -> None:
        left = self.horizontalScrollBar().value()
        self.scrollTo(self.model().index(line, 0))
        self.horizontalScrollBar().setValue(left)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.empty_text and not self.model().rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.current().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), flags, self.empty_text)


class _Rows(HeadedModel):
    def __init__(self, headers: Sequence[str]) -> None:
        super().__init__(headers)
        self.rows: list[list[Cell]] = []
        self.order: list[int] = []

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.order)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role == ALIGNMENT and self.rows and orientation == Qt.Orientation.Horizontal:
            return LEFT if self.rows[0][section].key is None else RIGHT
        return super().headerData(section, orientation, role)

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, ALIGNMENT, FOREGROUND, TOOLTIP):
            return None
        cell = self.rows[self.order[index.row()]][index.column()]
        if role == DISPLAY:
            return f" {cell.text}" if cell.key is None else f"{cell.text} "  # some air between columns
        if role == ALIGNMENT:
            return LEFT if cell.key is None else RIGHT
        if role == FOREGROUND:
            return QColor(cell.colour) if cell.colour else None
        return tooltip(cell.help or cell.text) if cell.help or len(cell.text) > _NARROWEST_TEXT - 2 else None


class RowTable(CompactTable):
    """Rows of text, numbers or `Cell`s. Row numbers are those of the caller's list, however it is sorted."""

    picked = Signal(int)  # the user selected a row
    picks_changed = Signal()
    opened = Signal(int)  # by a double click or Enter
    folded = Signal(int, bool)  # the user closed or opened the group that a row heads

    def __init__(self, headers: Sequence[str], empty_text: str = "", sortable: bool = True) -> None:
        self._rows = _Rows(headers)
        super().__init__(self._rows, empty_text)
        self._quiet = self._whole_text = False
        self._widths: list[int] = []
        self._heads: Sequence[int] = ()
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Save the table as CSV…", lambda: save_rows(self, "table", self.csv_rows()))
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(sortable)
        header.setSortIndicatorClearable(True)
        header.setSectionsClickable(sortable)
        header.sortIndicatorChanged.connect(self._resort)
        self.selectionModel().selectionChanged.connect(self._on_selection)
        self.doubleClicked.connect(lambda index: self.opened.emit(self._rows.order[index.row()]))
        self.set_rows([])

    def set_rows(
        self,
        rows: Iterable[Sequence[Any]],
        headers: Sequence[str] | None = None,
        whole_text: bool = False,
        heads: Sequence[int] = (),
    ) -> None:
        """With `whole_text`, columns are as wide as their text, however long it is. `heads` has, for each
        row, the one that it stays under when they are sorted; or itself.
        """
        self._whole_text, self._heads = whole_text, heads
        longest = None if whole_text else _WIDEST_TEXT
        model, top = self._rows, self.verticalScrollBar().value()
        model.beginResetModel()
        model.headers = list(headers or model.headers)
        model.rows = [[_cell(value) for value in each] for each in rows]
        model.order = list(range(len(model.rows)))
        by = self.horizontalHeader().sortIndicatorSection()
        if 0 <= by < len(model.headers):
            cells = [each[by] for each in model.rows]
            keys = [(1, cell.text.casefold()) if cell.key is None else (0, cell.key) for cell in cells]
            descending = self.horizontalHeader().sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            model.order.sort(key=keys.__getitem__, reverse=descending)
            if heads:
                places = {row: place for place, row in enumerate(model.order)}
                model.order.sort(key=lambda row: (places[heads[row]], row != heads[row]))
        model.endResetModel()
        self.verticalScrollBar().setValue(top)
        advance = self.fontMetrics().horizontalAdvance
        self._widths = [
            max(
                advance(title) + (28 if place == by else 14),
                advance(max((each[place].text for each in model.rows), key=len, default="")[:longest]) + 14,
            )
            for place, title in enumerate(model.headers)
        ]
        self._spread()

    def _spread(self) -> None:
        """Give each column what its text needs, and a share of what is left. Long names give way first."""
        widths, room = list(self._widths), self.viewport().width()
        narrowest = self.fontMetrics().horizontalAdvance("0" * _NARROWEST_TEXT)
        while not self._whole_text and sum(widths) > room and max(widths) > narrowest:
            widths[widths.index(max(widths))] -= 2
        spare = max(-_LEAST_AIR, (room - sum(widths)) // max(1, len(widths)))
        for place, width in enumerate(widths):
            self.setColumnWidth(place, width + spare)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._spread()

    def cells(self) -> tuple[list[str], list[list[Cell]]]:
        """The headers, and every row in the order on show."""
        return self._rows.headers, [self._rows.rows[each] for each in self._rows.order]

    def texts(self) -> list[list[str]]:
        """What the table shows, in its order."""
        return [[cell.text for cell in each] for each in self.cells()[1]]

    def csv_rows(self) -> list[list[str]]:
        """A number has all its digits, and text stays text."""
        headers, rows = self.cells()
        return [[_inert(title) for title in headers], *([_exported(cell) for cell in each] for each in rows)]

    def picked_rows(self) -> list[int]:
        lines = (line for first, last in self.selected_spans() for line in range(first, last + 1))
        return list(dict.fromkeys(self._rows.order[line] for line in lines))

    def pick(self, rows: Iterable[int], reveal: bool = False) -> None:
        """Select rows, without emitting."""
        lines = [self._rows.order.index(each) for each in rows]
        self._quiet = True
        if lines and not self.currentIndex().isValid():
            self.setAutoScroll(False)
            self.setCurrentIndex(self._rows.index(lines[0], 0))
            self.setAutoScroll(True)
        self.select_spans((line, line) for line in lines)
        self._quiet = False
        if reveal and lines:
            self.reveal(lines[0])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        picked = self.picked_rows()
        if event.matches(QKeySequence.StandardKey.Copy):
            rows = [self._rows.headers, *([cell.text for cell in self._rows.rows[each]] for each in picked)]
            QGuiApplication.clipboard().setText("\n".join("\t".join(map(_inert, each)) for each in rows))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and picked:
            self.opened.emit(picked[0])
        elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right) and picked and self._heads:
            self.folded.emit(self._heads[picked[0]], event.key() == Qt.Key.Key_Left)
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self._fold_at(event):
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self._fold_at(event):
            super().mouseDoubleClickEvent(event)

    def _fold_at(self, event: QMouseEvent) -> bool:
        """Whether the click was on a group's arrow."""
        index = self.indexAt(at := event.position().toPoint())
        sign = (index.data() or "").lstrip()[:1] if self._heads else ""
        if sign in (OPEN, CLOSED) and at.x() - self.visualRect(index).left() < 1.3 * self.rowHeight(
            index.row()
        ):
            self.folded.emit(self._rows.order[index.row()], sign == OPEN)
            return True
        return False

    def _resort(self) -> None:
        picked = self.picked_rows()
        self.set_rows(self._rows.rows, whole_text=self._whole_text, heads=self._heads)
        self.pick(picked)

    def _on_selection(self) -> None:
        if not self._quiet:
            picked = self.picked_rows()
            self.picks_changed.emit()
            if picked:
                self.picked.emit(picked[-1])


def _exported(cell: Cell) -> str:
    text = cell.text.lstrip(f"{OPEN}{CLOSED} ")
    if isinstance(cell.key, float) and re.fullmatch(r"[-+]?[\d.]+|–", text):
        return f"{cell.key:.10g}" if math.isfinite(cell.key) else ""
    return _inert(text)


def _inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    try:
        float(text)
    except ValueError:
        return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
    return text
