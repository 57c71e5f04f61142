"""A form for any `Parameters` class, derived from its specs."""

import contextlib
import dataclasses
import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QLineEdit, QSpinBox, QWidget

from engine.errors import SettingError, UserError
from engine.formats.values import polynomial
from engine.installation import has_pykep, needs_pykep
from engine.problem.parameters import Parameters, Spec
from gtoc5_gui import theme
from gtoc5_gui.state.dates import calendar, parse_date
from gtoc5_gui.widgets.basics import STRETCH, button, column, named, row, text_label, tooltip

DATE = "MJD"
_LINES = 3  # of the grid, for one parameter: its label, a wide field, and why it was refused


class _News(QObject):
    changed = Signal()


FAULTS = _News()  # of any form


def mark_faulty(field: QWidget, faulty: bool) -> None:
    style = f"border: 2px solid {theme.VERMILION}; border-radius: 2px" if faulty else ""
    if faulty and isinstance(field, _Choices):
        style = f"color: {theme.VERMILION}"
    if style != field.styleSheet():
        field.setStyleSheet(style)


def _shown(value: Any, spec: Spec) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, tuple):
        return "; ".join(term if spec.choices else f"{term:.12g}" for term in value)
    if spec.unit == DATE:
        return calendar(value, with_time=True)
    if spec.is_share:
        return f"{100 * value:.10g}"
    return exact if float(exact := f"{value:.12g}") == value else f"{value:.6g}"


def _parsed(text: str, kind: type, spec: Spec) -> Any:
    if kind is str:
        return text.strip()
    if spec.unit == DATE:
        return parse_date(text)
    if kind is tuple and spec.choices:
        return tuple(filter(None, text.split("; ")))
    if kind is tuple:
        try:
            return polynomial(text)
        except ValueError as error:
            raise UserError(f"{spec.label}: {error}") from None
    if not spec.is_share:
        return parse_number(text, spec.label)
    percent = parse_number(text.strip().removesuffix("%"), spec.label)
    if not spec.low <= (share := float(f"{percent / 100:.12g}")) <= spec.high:
        limits = f"{_shown(spec.low, spec)} to {_shown(spec.high, spec)}%"
        raise UserError(f"{spec.label} is {percent:g}%; it must be from {limits}")
    return share


def _unit(spec: Spec) -> str:
    return f"% {spec.unit}".strip() if spec.is_share else spec.unit


def parse_number(text: str, label: str) -> float:
    whole, comma, rest = text.strip().partition(",")
    if comma and len(rest) == 3 and whole.strip("+-0"):
        raise UserError(f"{label}: {text!r} can be read in two ways; write it without the comma")
    try:
        return float(text.replace(",", ".").replace(" ", ""))
    except ValueError:
        raise UserError(f"{label}: {text!r} is not a number") from None


def _help(kind: type, spec: Spec) -> str:
    lines = [spec.help]
    if kind is tuple and not spec.choices:
        lines.append("Put a semicolon between the terms.")
    elif math.isfinite(spec.low) and math.isfinite(spec.high):
        unit = "Type a calendar date or an MJD." if spec.unit == DATE else _unit(spec)
        lines.append(f"From {_shown(spec.low, spec)} to {_shown(spec.high, spec)} {unit}")
    return tooltip("\n".join(lines))


def _stepped(value: float, kind: type, spec: Spec, sign: int) -> float:
    """One up or down in the second significant digit; for a date, a day; for a share, a percent."""
    step = 1.0 if spec.unit == DATE or not value else 10.0 ** (math.floor(math.log10(abs(value))) - 1)
    step = max(step, 1) if kind is int else 0.01 if spec.is_share else step
    return min(max(float(f"{value + sign * step:.12g}"), spec.low), spec.high)


def spin_box(
    settings: Parameters, name: str, prefix: str, suffix: str, changed: Callable[[str, int], None]
) -> QSpinBox:
    """For one parameter, in a row of tools."""
    spec, box = settings.specs()[name], QSpinBox(prefix=prefix, suffix=suffix)
    box.setRange(math.ceil(spec.low), int(spec.high))
    box.setValue(int(getattr(settings, name)))
    box.setToolTip(tooltip(f"{spec.label}. {spec.help}"))
    box.valueChanged.connect(lambda value: changed(name, value))
    return named(box, spec.label)


class _Field(QLineEdit):
    stepped = Signal(int)
    escaped = Signal()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.stepped.emit(1 if event.key() == Qt.Key.Key_Up else -1)
        elif event.key() == Qt.Key.Key_Escape and self.styleSheet():
            self.escaped.emit()
        else:
            super().keyPressEvent(event)


class _Choices(QWidget):
    """A box to tick for each of several choices."""

    changed = Signal()

    def __init__(self, choices: tuple[str, ...]) -> None:
        super().__init__()
        self.boxes = {name: QCheckBox(name) for name in choices}
        for box in self.boxes.values():
            box.toggled.connect(self.changed)
        self.setLayout(row(*self.boxes.values(), STRETCH))

    def text(self) -> str:
        return "; ".join(name for name, box in self.boxes.items() if box.isChecked())

    def tick(self, names: tuple[str, ...]) -> None:
        for name, box in self.boxes.items():
            box.setChecked(name in names)


class Refusal(QLabel):
    """Says why an edit was not taken."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setStyleSheet(f"color: {theme.VERMILION}")

    def tell(self, error: UserError) -> None:
        self.setText(f"Not applied. {error}")
        self.show()


@dataclasses.dataclass(frozen=True)
class FormPlan:
    """Where a form's rows go, by their names."""

    first: tuple[str, ...] = ()
    folded: tuple[str, ...] = ()
    fold_title: str = ""
    wide: tuple[str, ...] = ()  # text that takes the unit's room too
    split: str = ""  # the row that begins a second column


class ParameterForm(QWidget):
    """`value` is always valid: what cannot be taken stays in its field, marked, with the reason below."""

    edited = Signal(object)

    def __init__(
        self,
        value: Parameters,
        title: str = "",
        default: Parameters | None = None,
        plan: FormPlan | None = None,
    ) -> None:
        super().__init__()
        self._plan = plan or FormPlan()
        self._unused: set[str] = set()
        self._stated: set[str] = set()  # of those that are folded
        self.value: Any = value
        self.default = default or value
        self.fields: dict[str, Any] = {}
        self.faulty: list[str] = []  # the fields that show what `value` does not hold
        self._units: dict[str, QLabel] = {}
        self._labels: dict[str, QLabel] = {}
        self.problem = Refusal()
        self.reset_button = button("Reset", "Put these parameters back to their defaults.", self.reset)
        self.reset_button.setAutoRaise(True)
        self.more = button("", "Show or hide the settings that are seldom changed.")
        self.more.setAutoRaise(True)
        self.more.toggled.connect(self._show_rows)
        self._places: dict[str, tuple[QGridLayout, int]] = {}
        names = sorted(
            value.specs(), key=lambda name: (name in self._plan.folded, name not in self._plan.first)
        )
        split = names.index(self._plan.split) if self._plan.split else len(names)
        grids = row(*(self._grid_of(part) for part in (names[:split], names[split:]) if part))
        grids.setSpacing(14)
        self._place_problem(names[0])
        head = (
            [row(text_label(title, bold=True, wrap=False), STRETCH, self.more, self.reset_button)]
            if title
            else []
        )
        self.setLayout(column(*head, grids))
        self.set_value(value)

    def _grid_of(self, names: list[str]) -> QGridLayout:
        grid, specs = QGridLayout(), self.value.specs()
        grid.setVerticalSpacing(3)
        for place, name in enumerate(names):
            spec, kind, line = specs[name], self.value.types()[name], _LINES * place
            field = self.fields[name] = self._field(name, kind, spec)
            label = self._labels[name] = text_label(spec.label, wrap=not self._plan.wide)
            unit = self._units[name] = text_label(_unit(spec), muted=True, wrap=False)
            self._places[name] = grid, line
            grid.addWidget(label, line, 0)
            if kind is tuple:
                grid.addWidget(field, line + 1, 0, 1, 3)
            else:
                grid.addWidget(field, line, 1, 1, 2 if name in self._plan.wide else 1)
            if name not in self._plan.wide:
                grid.addWidget(unit, line, 2)
            for widget in (label, field, unit):
                widget.setToolTip(_help(kind, spec))
                if spec.is_on_pykep and not has_pykep():
                    widget.setEnabled(False)
                    widget.setToolTip(tooltip(f"{spec.help}\n{needs_pykep('That stage')}."))
            field.setAccessibleName(spec.label)
        if self._plan.split:  # the shorter column keeps to the top
            grid.setRowStretch(_LINES * len(names), 1)
        if set(names) <= set(self._plan.wide):
            grid.setColumnStretch(1, 1)
        else:
            grid.setColumnStretch(0, 1)
            grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("MJD 60000"))
        return grid

    def _place_problem(self, name: str) -> None:
        grid, line = self._places[name]
        grid.addWidget(self.problem, line + _LINES - 1, 0, 1, 3)

    def _field(self, name: str, kind: type, spec: Spec) -> QWidget:
        if kind is bool:
            box = QCheckBox()
            box.toggled.connect(self.commit)
            return box
        if spec.choices and kind is tuple:
            boxes = _Choices(spec.choices)
            boxes.changed.connect(self.commit)
            return boxes
        if spec.choices:
            choice = QComboBox()
            choice.addItems(spec.choices)
            choice.currentIndexChanged.connect(self.commit)
            return choice
        line = _Field()
        if kind in (int, float):
            line.stepped.connect(lambda sign: self._step(name, kind, spec, sign))
        if kind is not tuple and name not in self._plan.wide:
            line.setAlignment(Qt.AlignmentFlag.AlignRight)
            line.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 14))
        elif self._plan.split:
            line.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 34))
        line.editingFinished.connect(self.commit)
        line.escaped.connect(self.revert)
        return line

    def set_value(self, value: Parameters) -> None:
        """Show `value`, without emitting `edited`."""
        self.value = value
        for name, spec in value.specs().items():
            field, content = self.fields[name], getattr(value, name)
            with QSignalBlocker(field):
                if isinstance(field, QCheckBox):
                    field.setChecked(content)
                elif isinstance(field, QComboBox):
                    field.setCurrentText(content)
                elif isinstance(field, _Choices):
                    field.tick(content)
                else:
                    field.setText(_shown(content, spec))
                    field.setCursorPosition(0)
            if spec.unit == DATE:
                self._units[name].setText(f"MJD {content:.7g}")
        self._mark([])
        self.reset_button.setEnabled(value != self.default)
        self._unfold_news()

    def _unfold_news(self) -> None:
        """A setting that is in force is not kept out of sight."""
        usual = self.value.defaults()
        stated = {
            name
            for name in self._plan.folded
            if getattr(self.value, name) != usual.get(name, getattr(self.value, name))
        }
        if stated - self._stated:
            self.more.setChecked(True)
        self._stated = stated
        self._show_rows()

    def follow(self, value: Parameters) -> None:
        """Show `value` only if it is news: the user may be typing."""
        if value != self.value:
            self.set_value(value)

    def show_row(self, name: str, shown: bool) -> None:
        if shown == (name in self._unused):
            self._unused ^= {name}
            self._show_rows()

    def _show_rows(self) -> None:
        folded = set(self._plan.folded) - self._unused
        hidden = self._unused if self.more.isChecked() else self._unused | folded
        for name, field in self.fields.items():
            for widget in (self._labels[name], field, self._units[name]):
                if widget.parent():
                    widget.setVisible(name not in hidden)
        if self.more.parent():
            self.more.setVisible(bool(folded))
            self.more.setText(
                "▾ Fewer" if self.more.isChecked() else f"▸ {self._plan.fold_title or f'{len(folded)} more'}"
            )

    def check(self, value: Parameters) -> None:
        """A subclass raises `UserError` here to refuse a value."""

    def reset(self) -> None:
        self._take(lambda: self.default)

    def _step(self, name: str, kind: type, spec: Spec, sign: int) -> None:
        field = self.fields[name]
        with contextlib.suppress(UserError, ValueError, OverflowError):  # `commit` says what is wrong
            field.setText(_shown(_stepped(_parsed(field.text(), kind, spec), kind, spec, sign), spec))
        self.commit()

    def revert(self) -> None:
        """Forget what was typed and not taken."""
        self.set_value(self.value)

    def commit(self) -> None:
        """Take what has been typed, if it can be."""
        if self._pending() or self.faulty:
            self._take(self._typed)

    def _content(self, name: str) -> Any:
        field = self.fields[name]
        if isinstance(field, QCheckBox):
            return field.isChecked()
        return field.currentText() if isinstance(field, QComboBox) else field.text()

    def _pending(self) -> list[str]:
        """The fields that the user has changed. The others keep every digit."""
        values = {name: (getattr(self.value, name), spec) for name, spec in self.value.specs().items()}
        return [
            name
            for name, (value, spec) in values.items()
            if self._content(name) != (value if isinstance(value, bool) else _shown(value, spec))
        ]

    def _typed(self) -> Parameters:
        changes = {name: self._content(name) for name in self._pending()}
        for name, text in changes.items():
            if isinstance(self.fields[name], QLineEdit | _Choices):
                optional = not text.strip() and self.value.defaults().get(name, 0) is None
                try:
                    changes[name] = (
                        None
                        if optional
                        else _parsed(text, self.value.types()[name], self.value.specs()[name])
                    )
                except UserError as error:
                    raise SettingError(str(error), name) from error
        return dataclasses.replace(self.value, **changes)

    def _take(self, wanted: Callable[[], Parameters]) -> None:
        try:
            self.check(value := wanted())
        except UserError as error:
            self.refuse(error)
            return
        changed = value != self.value
        self.set_value(value)
        if changed:
            self.edited.emit(value)

    def refuse(self, error: UserError) -> None:
        """Mark the field that the error names, if the user changed it; or else all that were changed."""
        pending, key = self._pending(), getattr(error, "key", "")
        self._mark([key] if key in (pending or self.fields) else pending)
        if self.faulty:
            self._place_problem(self.faulty[0])
            self.more.setChecked(self.more.isChecked() or self.faulty[0] in self._plan.folded)
        self.problem.tell(error)
        self.reset_button.setEnabled(True)

    def _mark(self, names: list[str]) -> None:
        self.problem.hide()
        if names != self.faulty:
            self.faulty = names
            for name, field in self.fields.items():
                mark_faulty(field, name in names)
            FAULTS.changed.emit()
