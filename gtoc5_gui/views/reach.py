"""What is in reach: final mass against flight time, a point for each asteroid."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QGuiApplication, QPolygonF
from PySide6.QtWidgets import QComboBox, QMenu

from engine.arrays import Integers
from engine.formats.scenario_titles import scenario_title
from engine.methods.reach.rows import reach_table
from engine.problem.planets import PLANETS, by_way_of
from engine.problem.problem import MARKS
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.reach import ReachSurvey
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.surveys import same_mission
from gtoc5_gui.widgets.basics import (
    STRETCH,
    LazyView,
    Line,
    action_button,
    column,
    key_label,
    key_text,
    menu_button,
    named,
    row,
)
from gtoc5_gui.widgets.cloud import Cloud, Points, SelectingBox, inside
from gtoc5_gui.widgets.colouring import ColourBox, Shade, mixed, shades, shades_title
from gtoc5_gui.widgets.plot import Plot

OBJECTIVES = {"For most mass": "mass", "For least time": "time"}
_HINT = "Click an asteroid, or drag a box round several, and press Optimise."
_STALE = "Out of date: the scenario has changed since. Press Survey for the present one."
_MOST_LABELS = 12


def reach_text(session: Session, survey: ReachSurvey, body: int) -> str:
    label, found = survey.problem.catalogue.short_label(body), survey.row(body)
    if found is None:
        return f"{label}: not surveyed"
    _, mjd, days, mass_kg, _, _, lacking_kg, planet, _ = found.tolist()
    if np.isfinite(days):
        way = f" {by_way_of((int(planet),))}" if np.isfinite(planet) else ""
        return f"{label}: launch {session.dates.text(mjd)}, {days:.0f} d{way}, about {mass_kg:.0f} kg left"
    miss = f"; the nearest miss ends about {lacking_kg:.0f} kg too light" if np.isfinite(lacking_kg) else ""
    return f"{label}: no way was found{miss}"


class ReachView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.plot = Plot("Flight time (d)", "Final mass (kg), estimated", view_box=SelectingBox())
        self.plot.getAxis("left").setWidth(56)
        self._cloud = Cloud()
        self.plot.addItem(self._cloud, ignoreBounds=True)
        self.objective = named(QComboBox(), "Objective of the survey")
        self.objective.addItems(list(OBJECTIVES))
        self.tally, self.readout, self.stale = Line(), Line(), Line()
        self.stale.setStyleSheet(f"color: {theme.VERMILION}")
        self.key, self.colour = key_label(), ColourBox(session)
        self.labels = [pg.TextItem() for _ in range(_MOST_LABELS)]
        for label in self.labels:
            self.plot.addItem(label, ignoreBounds=True)
        self.plot.box.sigRangeChanged.connect(self._label)
        self.plot.box.sigResized.connect(self._label)
        self._keys: list[Key] = []
        marks = QMenu(self)
        marks.addActions([actions[f"mark_{mark}"] for mark in (*MARKS, "none")])
        self.find_button, self.optimise = (
            action_button(actions["find_reach"]),
            action_button(actions["optimise_reached"]),
        )
        tools = row(self.objective, self.find_button, self.optimise, STRETCH, self.colour)
        self.setLayout(
            column(
                tools,
                self.stale,
                self.plot,
                self.key,
                row(self.tally, menu_button("Mark", marks)),
                self.readout,
                margin=2,
            )
        )
        self._shown: Integers = np.zeros(0, int)
        self._fitted: object = None  # the view after the last fit; one that the user has moved since stays
        self._drawn: ReachSurvey | None = None
        self.objective.currentTextChanged.connect(lambda text: session.reach.choose(OBJECTIVES[text]))
        self.plot.fit = self._fit
        self.plot.box.outlined.connect(self._select_within)
        self.plot.clicked.connect(lambda pixel: self._select(self._rows_at(pixel)))
        self.plot.hovered.connect(lambda pixel: self._read_out(self._ids(self._rows_at(pixel))))
        self.plot.menu_opening.connect(
            lambda menu, _: menu.addActions([actions["optimise_reached"], *marks.actions()])
        )
        for signal in (
            session.editor.changed,
            session.reach.changed,
            session.selection.changed,
            session.selection.filter_changed,
        ):
            signal.connect(self.invalidate)

    @property
    def _survey(self) -> ReachSurvey | None:
        return self.session.reach.on_show(self.session.problem)

    def redraw(self) -> None:
        session, survey, index = self.session, self._survey, self.session.document.asteroids
        with QSignalBlocker(self.objective):
            self.objective.setCurrentIndex(list(OBJECTIVES.values()).index(session.reach.objective))
        by, is_stale = (
            self.colour.refresh(),
            survey is not None and not same_mission(survey.problem, session.problem),
        )
        self.stale.setText(_STALE if is_stale else "")
        self.stale.setVisible(is_stale)
        self.key.setVisible(bool(by and survey))
        if survey is None:
            self._shown = self._shown[:0]
            other = " The surveys so far are for another catalogue or objective." if session.reach.all else ""
            self.plot.say(f"Press Survey to estimate the best launch to each asteroid.{other}")
            self.tally.setText("")
            self.readout.setText("")
            return
        days, mass_kg = survey.columns["flight_days"], survey.columns["final_mass_kg"]
        self._shown = np.flatnonzero(np.isfinite(days) & session.selection.passing())
        planets = survey.columns["assist_body"][self._shown]
        groups = [
            Shade("Best launch, estimated", theme.BLUE, self._shown[np.isnan(planets)]),
            Shade("With an assist", theme.PLANET, self._shown[np.isfinite(planets)]),
        ]
        groups = shades(index.catalogue, by, self._shown) if by else groups
        self._keys = [Key(text, colour) for text, colour, rows in groups if len(rows)]
        self.key.setText(key_text(self._keys, shades_title(index.catalogue, by)) if by else "")
        layers: list[tuple[Integers, Any, float]] = [(*mixed(groups), 1.6)]
        layers.append((index.rows_of(session.selection.bodies), theme.current().text, 4.2))
        layers += [
            (index.rows_of(getattr(session.document.picks, mark)), theme.MARKS[mark], 3) for mark in MARKS
        ]
        self._cloud.set_layers(
            [Points(days[rows], mass_kg[rows], colour, size) for rows, colour, size in layers]
        )
        tally = f"A way was found to {np.isfinite(days).sum():,} of {len(survey.rows):,} asteroids surveyed."
        if (found := np.isfinite(days).sum()) > len(self._shown):
            tally = f"{len(self._shown):,} pass the filters, of {found:,} that a way was found to."
        counts = {planet.name: int((planets == body).sum()) for body, planet in PLANETS.items()}
        assisted = ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
        self.tally.setText(f"{tally} Brown, by an assist: {assisted}." if assisted and not by else tally)
        self.plot.say("" if len(self._shown) else tally)
        self._read_out([])
        if survey is not self._drawn and (
            not session.busy or self._fitted in (None, self.plot.box.viewRange())
        ):
            self._fit()
        self._drawn = survey
        self._label()

    def _label(self) -> None:
        """Name the selected points, on the side with more room. One that would cover another moves down."""
        survey, bodies, taken = self._survey, self.session.selection.bodies, list[QRectF]()
        rows = self.session.document.asteroids.rows_of(bodies if len(bodies) <= _MOST_LABELS else ())
        rows = rows[np.isin(rows, self._shown)] if survey else rows[:0]
        for label in self.labels[len(rows) :]:
            label.hide()
        for label, at in zip(self.labels, rows, strict=False):
            assert survey
            x, y = (survey.columns[name][at] for name in ("flight_days", "final_mass_kg"))
            label.setText(survey.problem.catalogue.short_label(self._ids(at[None])[0]), theme.current().text)
            label.fill = pg.mkBrush(theme.faded(theme.current().base, 0.8))
            pixel, size = self.plot.to_pixel(x, y), label.textItem.boundingRect().size()
            shift = -size.width() - 5 if pixel.x() > self.plot.width() / 2 else 5
            box = QRectF(pixel + QPointF(shift, -size.height() / 2), size)
            while any(box.adjusted(0, 3, 0, -3).intersects(other) for other in taken):
                box.translate(0, 4)
            taken.append(box)
            label.setAnchor(
                ((pixel.x() - box.left()) / size.width(), (pixel.y() - box.top()) / size.height())
            )
            label.setPos(x, y)
            label.show()

    def figure(self) -> Figure:
        problem, keys = self.session.problem, list(self._keys)
        keys += [Key("Selected", theme.current().text)] if self.session.selection.bodies else []
        keys += [Key(mark.capitalize(), theme.MARKS[mark]) for mark in MARKS if getattr(problem.picks, mark)]
        surveyed = self._survey.problem if self._survey else problem
        title = f"In reach of {scenario_title(surveyed.scenario)}, {self.objective.currentText().lower()}"
        by = shades_title(problem.catalogue, key) if (key := self.colour.currentData()) else ""
        return plots_figure(self, "reach", title, f"{self.tally.text()} {by}", keys, self._csv_rows)

    def _csv_rows(self) -> list[Sequence[object]]:
        assert self._survey
        rows = self._survey.rows
        return reach_table(self._survey.problem, rows[np.isin(rows["id"], self._ids(self._shown))])

    def _fit(self) -> None:
        if self._survey and len(self._shown):
            x, y = ((each.min() - 1, each.max() + 1) for each in self._points())
            self.plot.box.setRange(xRange=x, yRange=y, padding=0.05)
            self._fitted = self.plot.box.viewRange()

    def _ids(self, rows: Integers) -> list[int]:
        return self.session.problem.catalogue.ids[rows].tolist()

    def _read_out(self, hovered: list[int]) -> None:
        bodies, survey = hovered or self.session.selection.bodies, self._survey
        text = _HINT
        if survey and len(bodies) == 1:
            facts = survey.problem.catalogue.facts_text(bodies[0])
            text = f"{reach_text(self.session, survey, bodies[0])}. {facts}"
        self.readout.setText(text)

    def _points(self) -> list[np.ndarray]:
        assert self._survey
        return [self._survey.columns[name][self._shown] for name in ("flight_days", "final_mass_kg")]

    def _rows_at(self, pixel: QPointF) -> Integers:
        found = self.plot.nearest(pixel, *self._points())
        return self._shown[:0] if found is None else self._shown[found : found + 1]

    def _select_within(self, outline: QPolygonF) -> None:
        if self._survey:
            self._select(self._shown[inside(outline, *self._points())])

    def _select(self, rows: Integers) -> None:
        adding = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
        kept = self.session.selection.bodies if QGuiApplication.keyboardModifiers() & adding else ()
        self.session.selection.select(dict.fromkeys([*kept, *self._ids(rows)]))
