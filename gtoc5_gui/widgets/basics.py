"""Labels that keep text as text, and shorthand for layouts."""

import html
from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QPalette, QShowEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QStyleOptionTab,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
_Widget = TypeVar("_Widget", bound=QWidget)


def text_label(text: str = "", muted: bool = False, bold: bool = False, wrap: bool = True) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = label.font()
        font.setBold(True)
        label.setFont(font)
    return label


def tooltip(text: str) -> str:
    """`text` as a tooltip that wraps, and in which markup has no effect."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>"


class Line(QLabel):
    """One line of plain text that never widens its window. The tooltip has all of it."""

    def __init__(self, text: str = "", muted: bool = False) -> None:
        super().__init__()
        if muted:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setText(text)

    def setText(self, text: str) -> None:
        """QLabel's own would lay the whole window out again."""
        self._text = " ".join(text.splitlines())
        self.setAccessibleName(self._text)
        self.setToolTip(tooltip(text) if text else "")
        self.update()

    def text(self) -> str:
        return self._text

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


def _fill(box: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int) -> None:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(5)
    for part in parts:
        if part is STRETCH:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part, 1 if isinstance(part, Line) and isinstance(box, QHBoxLayout) else 0)


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QHBoxLayout:
    _fill(box := QHBoxLayout(), parts, margin)
    return box


def column(*parts: QWidget | QLayout | None, margin: int = 0) -> QVBoxLayout:
    _fill(box := QVBoxLayout(), parts, margin)
    return box


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class _WheelPasser(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            passes := event.type() == QEvent.Type.Wheel
            and isinstance(watched, QWidget)
            and not watched.hasFocus()
        ):
            event.ignore()
        return passes


def scrolling(layout: QLayout) -> QScrollArea:
    """The wheel scrolls it, even over a box that would take the wheel, unless that has the focus."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(holding(layout))
    passer = _WheelPasser(area)
    for box in (*area.findChildren(QComboBox), *area.findChildren(QAbstractSpinBox)):
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.installEventFilter(passer)
    return area


class NarrowTabs(QTabBar):
    """They give up their margins before the bar scrolls."""

    def minimumTabSizeHint(self, index: int) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self.tabText(index)) + 8
        return QSize(width, self.tabSizeHint(index).height())

    def paintEvent(self, event: QPaintEvent) -> None:
        """The style would keep its margins, and cut the titles."""
        with QPainter(self) as painter:
            for index in sorted(range(self.count()), key=lambda index: index == self.currentIndex()):
                self.initStyleOption(option := QStyleOptionTab(), index)
                option.text = ""  # type: ignore[attr-defined]
                self.style().drawControl(QStyle.ControlElement.CE_TabBarTab, option, painter, self)
                painter.drawText(self.tabRect(index), Qt.AlignmentFlag.AlignCenter, self.tabText(index))


class _Button(QToolButton):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.isChecked():  # the style alone barely shows it in the dark theme
            with QPainter(self) as painter:
                painter.fillRect(2, self.height() - 3, self.width() - 4, 2, self.palette().accent())


def button(text: str, help: str, clicked: Callable[[], object] | None = None) -> QToolButton:
    """A compact button. With nothing to call, it is a toggle."""
    widget = _Button()
    widget.setText(text)
    widget.setToolTip(tooltip(help))
    widget.setCheckable(clicked is None)
    if clicked:
        widget.clicked.connect(lambda: clicked())
    return widget


def action_button(action: QAction) -> QToolButton:
    widget = QToolButton()
    widget.setDefaultAction(action)
    widget.setIconSize(QSize(14, 14))
    widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return widget


def icon_button(action: QAction) -> QToolButton:
    widget = _Button(autoRaise=True)
    widget.setDefaultAction(action)
    widget.setIconSize(QSize(14, 14))
    return widget


def menu_button(text: str, menu: QMenu) -> QToolButton:
    widget = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    widget.setText(f"{text} ")  # room for the arrow
    widget.setMenu(menu)
    return widget


def key_label() -> QLabel:
    """For `key_text`."""
    label = text_label()
    label.setTextFormat(Qt.TextFormat.RichText)
    return label


def key_text(keys: Iterable[tuple[str, ...]], title: str = "") -> str:
    """A legend that wraps. Each key is a text and a colour."""
    entries = (
        f'<span style="color: {colour}">●</span>&nbsp;{html.escape(text).replace(" ", "&nbsp;")}'
        for text, colour, *_ in keys
    )
    return " &nbsp; ".join(filter(None, (html.escape(title), *entries)))


def named(widget: _Widget, name: str) -> _Widget:
    """With the name that a screen reader says, for a control that has no label."""
    widget.setAccessibleName(name)
    return widget


class LazyView(QWidget):
    """A widget that redraws once for many changes, and only while it can be seen."""

    def __init__(self) -> None:
        super().__init__()
        self._stale = True
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._catch_up)

    def redraw(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = True
        self._timer.start()

    def bring_up_to_date(self) -> None:
        """Even where it cannot be seen."""
        if self._stale:
            self._stale = False
            self.redraw()

    def _catch_up(self) -> None:
        if self.isVisible():
            self.bring_up_to_date()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.invalidate()
