"""The time slider, and the choice of leg."""

import time

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QComboBox, QSizePolicy

from gtoc5_gui import theme
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, button, column, row, tooltip
from gtoc5_gui.widgets.shading import ShadedSlider

_STEPS = 10_000
_TOUR_SECONDS, _LEG_SECONDS = 60.0, 6.0  # to play through


def leg_title(result: Result, leg: int) -> str:
    itinerary = result.tour.itinerary
    end = itinerary.events[leg + 1]
    what = ("delayed " if itinerary.is_delayed(leg + 1) else "") + end.kind.words.heading
    return f"Leg {leg + 1}: {what} {result.problem.catalogue.label(end.body)}"


class Timeline(LazyView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.clock = session, session.clock
        self.play = button("Play", "Play or pause the flight.")
        self.slider = ShadedSlider(theme.CONJUNCTION)
        self.slider.setMaximum(_STEPS)
        self.slider.setSingleStep(10)
        self.slider.setPageStep(_STEPS // 20)
        self.slider.setAccessibleName("Date")
        self.date = Line()
        self.date.setFixedWidth(self.fontMetrics().horizontalAdvance("0000-00-000"))
        self.date.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.legs = QComboBox()
        self.legs.setToolTip(tooltip("Focus on one leg."))
        self.legs.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.legs.setMinimumContentsLength(12)
        self.legs.setMaxVisibleItems(20)
        self.readout = Line()
        self.previous = button(
            "Previous leg", "Focus on the previous leg.", lambda: self.clock.step_focus(-1)
        )
        self.next = button("Next leg", "Focus on the next leg.", lambda: self.clock.step_focus(1))
        self.previous.setArrowType(Qt.ArrowType.LeftArrow)
        self.next.setArrowType(Qt.ArrowType.RightArrow)
        legs = row(self.previous, self.legs, self.next, self.readout)
        legs.setStretch(1, 1)
        dates = row(self.play, self.slider, self.date)
        dates.setStretch(1, 1)
        dates.setStretch(2, 0)
        self.setLayout(column(dates, legs))

        self._player = QTimer(self, interval=33)
        self._player.timeout.connect(self._advance)
        self._last_frame = 0.0
        self.play.toggled.connect(self._set_playing)
        self.slider.valueChanged.connect(self._on_slider)
        self.legs.activated.connect(lambda index: self.clock.focus_on(index - 1))
        self.clock.focused.connect(self.invalidate)
        self.clock.moved.connect(self._show_date)
        session.dates.changed.connect(self._show_date)

    def redraw(self) -> None:
        result = self.session.results.current
        self.setEnabled(result is not None)
        self.legs.clear()
        self.legs.addItem("Whole tour")
        if result:
            self.legs.addItems([leg_title(result, leg) for leg in range(self.clock.leg_count)])
        self.legs.view().setMinimumWidth(self.legs.view().sizeHintForColumn(0) + 24)
        self.legs.setCurrentIndex(0 if self.clock.focus is None else self.clock.focus + 1)
        self.play.setIcon(theme.icon("pause" if self.play.isChecked() else "run"))
        (start, end), spans = self.clock.span, result.conjunctions_mjd if result else []
        self.slider.shade(
            [((first - start) / (end - start), (last - start) / (end - start)) for first, last in spans]
        )
        self.slider.setToolTip(tooltip("Shaded: solar conjunctions.") if self.slider.spans else "")
        self._show_date()

    def _show_date(self) -> None:
        (start, end), mjd, result = self.clock.span, self.clock.mjd, self.session.results.current
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(_STEPS * (mjd - start) / (end - start)) if end > start else 0)
        self.date.setText(self.session.dates.text(mjd) if result else "")
        parts = []
        if result:
            flight, at = result.flight, result.flight.sample_at(mjd)
            thrust_n = flight.thrust_size_n[at] * flight.thrusting[at]
            readings = ((flight.mass_kg[at], ".0f", "kg"), (thrust_n, ".2g", "N"))
            parts = [f"Day {mjd - flight.mjd[0]:.0f}"]
            parts += [f"{value:{style}} {unit}" for value, style, unit in readings if value >= 0]
            parts += ["staying"] if flight.staying[at] else []
            if any(first <= mjd <= last for first, last in result.conjunctions_mjd):
                parts.append("in conjunction")
        self.readout.setText(" · ".join(parts))

    def _on_slider(self, step: int) -> None:
        start, end = self.clock.span
        self.clock.move_to(start + (end - start) * step / _STEPS)

    def _set_playing(self, playing: bool) -> None:
        if playing:
            self.session.results.following = False  # a better tour must not cut the flight short
            if self.clock.mjd >= self.clock.span[1]:
                self.clock.move_to(self.clock.span[0])
            self._last_frame = time.monotonic()
            self._player.start()
        else:
            self._player.stop()
        self.invalidate()

    def _advance(self) -> None:
        (start, end), now = self.clock.span, time.monotonic()
        seconds = _TOUR_SECONDS if self.clock.focus is None and self.clock.leg_count > 8 else _LEG_SECONDS
        self.clock.move_to(self.clock.mjd + (end - start) * (now - self._last_frame) / seconds)
        self._last_frame = now
        if self.clock.mjd >= end:
            self.play.setChecked(False)
