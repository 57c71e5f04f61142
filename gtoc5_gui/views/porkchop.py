"""The porkchop plot, on which the user picks a transfer for the draft."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QLineEdit, QMenu

from engine.arrays import Floats
from engine.formats.scenario_titles import scenario_title
from engine.methods.by_hand.messages import Porkchop
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.builder import Builder
from gtoc5_gui.state.dates import parse_date
from gtoc5_gui.widgets.ambiguity import plain_words
from gtoc5_gui.widgets.basics import LazyView, Line, action_button, column, named, row, text_label, tooltip
from gtoc5_gui.widgets.date_axis import DateAxis
from gtoc5_gui.widgets.form import parse_number
from gtoc5_gui.widgets.plot import Plot

MODELS = {"Low-thrust estimate": "low-thrust", "Lambert arcs": "lambert"}
_MODEL_HELP = (
    "The low-thrust estimate includes the self-fly-by that ends at the departure. Lambert arcs are two "
    "impulses, less the speed that the launcher or the fly-by gives. With solar power or a launcher, the "
    "ΔV is that which burns as much mass at 1 AU, from the greatest launch mass."
)
COLOURS = {"By ΔV": "ΔV (km/s), estimated", "By mass": "Mass delivered (kg), estimated"}
_SPAN_HELP = "Empty: it follows from the orbits and the thrust. Or zoom in, and right-click the plot."


def _edges(centres: Floats) -> tuple[float, float]:
    """The start and the length of a row of equal cells."""
    step = float(centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else 1.0
    return float(centres[0]) - step / 2, step * len(centres)


def _same_grid(one: Porkchop, other: Porkchop) -> bool:
    return np.array_equal(one.departure_mjd, other.departure_mjd) and np.array_equal(
        one.flight_days, other.flight_days
    )


class PorkchopView(LazyView):
    def __init__(self, builder: Builder, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.builder, self.session = builder, builder.session
        self.plot = Plot("Departure", "Flight time (d)", date_axis=DateAxis(self.session))
        self._image = pg.ImageItem()
        self._marker = pg.ScatterPlotItem(size=15, symbol="+", pen="w", brush=theme.VERMILION)
        self._cheapest = pg.ScatterPlotItem(
            size=11, symbol="o", pen=pg.mkPen(theme.VERMILION, width=2), brush=None
        )
        for item in (self._image, self._cheapest, self._marker):
            self.plot.addItem(item)
        self._bar = pg.ColorBarItem(interactive=False, width=12, label="ΔV (km/s), estimated")
        self._bar.setImageItem(self._image, insert_in=self.plot.plotItem)
        self.model = QComboBox()
        self.model.addItems(list(MODELS))
        self.model.setToolTip(tooltip(_MODEL_HELP))
        self.title, self.readout = Line(), Line()
        self.title.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.target = named(QLineEdit(placeholderText="Name or id"), "Target")
        self.target.setToolTip(tooltip("Type any asteroid or planet, and press Enter."))
        self.target.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 14))
        self.target.returnPressed.connect(self._name_target)
        add = action_button(actions["add_visit"])
        self.colour = named(QComboBox(), "Colour")
        self.colour.addItems(list(COLOURS))
        self.colour.setToolTip(tooltip("What the colours show. Yellow is best."))
        names = "First departure", "Last departure", "Shortest flight", "Longest flight"
        self.spans = [named(QLineEdit(), name) for name in names]
        for field, name, digits in zip(self.spans, names, (11, 11, 6, 6), strict=True):
            field.setToolTip(tooltip(f"{name}. {_SPAN_HELP}"))
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * digits))
            field.editingFinished.connect(self._type_spans)
        leave, fly = text_label("Leave", wrap=False), text_label("Days", wrap=False)
        spans = row(leave, *self.spans[:2], fly, *self.spans[2:], None, self.colour)
        self.setLayout(
            column(row(self.title, self.target, self.model, add), spans, self.plot, self.readout, margin=2)
        )
        self.colour.currentIndexChanged.connect(self._recolour)
        self.plot.menu_opening.connect(self._fill_menu)
        self._drawn: Porkchop | None = None
        self.model.currentTextChanged.connect(
            lambda name: builder.choose_target(builder.target, MODELS[name])
        )
        self.plot.clicked.connect(self._pick)
        self.plot.hovered.connect(self._hover)
        self.plot.fit = lambda: self.plot.box.autoRange(padding=0, items=[self._image])
        builder.porkchop_changed.connect(self.invalidate)
        builder.changed.connect(self.invalidate)
        self.session.dates.changed.connect(self.invalidate)

    def _name_target(self) -> None:
        if words := plain_words(self, self.session.problem.catalogue, [self.target.text()]):
            self.builder.name_target(words[0])

    def redraw(self) -> None:
        builder, chop = self.builder, self.builder.porkchop
        catalogue = self.session.problem.catalogue
        self.title.setText(f"From {catalogue.label(chop.origin)} to" if chop else "Transfers to")
        if not self.target.hasFocus():
            self.target.setText("" if builder.target is None else catalogue.word_for(builder.target))
            self.target.setCursorPosition(0)
        self.readout.setText("")
        self._show_spans()
        if chop is None or not np.isfinite(chop.delta_v_km_s).any():
            nothing = "No transfer was found on these dates. Try longer flights, or Lambert arcs."
            hint = "Pick a next asteroid in the Build panel, or name one above, to see its transfers."
            self.plot.say(nothing if chop else builder.porkchop_note or hint)
            return
        self.plot.say("")
        costs = chop.delta_v_km_s
        cheapest = np.unravel_index(np.nanargmin(costs), costs.shape)
        if chop is not self._drawn:
            refined, self._drawn = self._drawn and _same_grid(chop, self._drawn), chop
            (left, width), (bottom, height) = _edges(chop.departure_mjd), _edges(chop.flight_days)
            self._recolour()
            self._image.setRect(QRectF(left, bottom, width, height))
            self._cheapest.setData([chop.departure_mjd[cheapest[0]]], [chop.flight_days[cheapest[1]]])
            if not refined:
                self.plot.fit()
        for side in ("left", "right"):
            self._bar.getAxis(side).setTextPen(theme.current().muted)
        self.plot.getAxis("bottom").picture = None
        self._marker.setData(pos=[self._taken] if self._taken else np.zeros((0, 2)))
        self._read_out(builder.transfer)

    def figure(self) -> Figure:
        keys = [
            Key("Least ΔV", theme.VERMILION, "(o"),
            *([Key("Chosen", theme.VERMILION, "+")] if self._taken else []),
        ]
        about = f"{scenario_title(self.session.problem.scenario)} · {self.model.currentText()}"
        return plots_figure(
            self,
            "porkchop",
            f"{self.title.text()} {self.target.text()}",
            f"{about} · Blank: none found",
            keys,
            self._drawn.csv_rows if self._drawn else None,
        )

    def _recolour(self) -> None:
        if (chop := self._drawn) is None:
            return
        found, by_mass = np.isfinite(chop.delta_v_km_s), self.colour.currentText() == "By mass"
        costs, order = chop.delta_v_km_s[found], np.argsort(chop.delta_v_km_s[found])
        low, high = np.quantile(costs, [0, 0.92])
        levels = low, np.clip(high, low + 0.05, max(3 * low, low + 5))
        if by_mass:
            most_kg, least_kg = np.interp(levels, costs[order], chop.mass_kg[found][order])
            levels = min(least_kg, most_kg - 0.1), most_kg
        colours = pg.colormap.get("viridis").map(np.linspace(1, 0.18, 32))  # its darkest would pass for blank
        self._image.setImage(chop.mass_kg if by_mass else chop.delta_v_km_s, autoLevels=False)
        self._bar.setColorMap(pg.ColorMap(None, colours[::-1] if by_mass else colours))
        self._bar.setLevels(levels)
        self._bar.getAxis("left").setLabel(COLOURS[self.colour.currentText()])

    def _show_spans(self) -> None:
        """What was typed, or else in grey what is drawn."""
        chop, date = self.builder.porkchop, self.session.dates.text
        drawn = [*chop.departure_mjd[[0, -1]], *chop.flight_days[[0, -1]]] if chop else [None] * 4
        shows = date, date, "{:.0f}".format, "{:.0f}".format
        for field, typed, value, show in zip(self.spans, self.builder.spans, drawn, shows, strict=True):
            field.setPlaceholderText("auto" if value is None else show(value))
            if not field.isModified():
                field.setText("" if typed is None else show(typed))

    def _type_spans(self) -> None:
        spans = list(self.builder.spans)
        for place, field in enumerate(self.spans):
            if field.isModified():
                field.setModified(False)
                text, name = field.text().strip(), field.accessibleName()
                spans[place] = (
                    None if not text else parse_date(text) if place < 2 else parse_number(text, name)
                )
        self.builder.choose_spans(*spans)

    def _fill_menu(self, menu: QMenu) -> None:
        (first, last), (shortest, longest) = self.plot.box.viewRange()
        menu.addAction(
            "Cost what is in view", lambda: self.builder.choose_spans(first, last, shortest, longest)
        )
        menu.addAction("Choose the spans for me", lambda: self.builder.choose_spans(None, None, None, None))

    @property
    def _taken(self) -> tuple[float, float] | None:
        """The departure and flight time of the transfer that Add would take."""
        if self.builder.transfer or not (option := self.builder.option):
            return self.builder.transfer
        departure, arrival = option.itinerary.events[-2:]
        mjd = departure.mjd + self.session.problem.events.stay_days_after(departure.kind)
        return mjd, arrival.mjd - mjd

    def _cell(self, point: tuple[float, float] | None) -> tuple[float, ...] | None:
        """The departure, flight time, ΔV and mass of the cell at a point."""
        chop = self.builder.porkchop
        if not (point and chop and self._image.mapRectToView(self._image.boundingRect()).contains(*point)):
            return None
        at = np.abs(chop.departure_mjd - point[0]).argmin(), np.abs(chop.flight_days - point[1]).argmin()
        numbers = chop.departure_mjd[at[0]], chop.flight_days[at[1]], chop.delta_v_km_s[at], chop.mass_kg[at]
        return tuple(map(float, numbers))

    def _read_out(self, point: tuple[float, float] | None) -> None:
        text = "Click a transfer.  + to be added   ○ least ΔV   blank: none found"
        if self.builder.porkchop and not self.builder.porkchop.finished:
            text = "Costing the long and the hard transfers…"
        if cell := self._cell(point):
            cost = f"about {cell[2]:.3f} km/s, {cell[3]:.0f} kg" if np.isfinite(cell[2]) else "none found"
            text = f"Leave {self.session.dates.text(cell[0])}, fly {cell[1]:.0f} d: {cost}"
        self.readout.setText(text)

    def _pick(self, pixel: QPointF) -> None:
        if (cell := self._cell(self.plot.to_data(pixel))) and np.isfinite(cell[2]):
            self.builder.choose_transfer(cell[0], cell[1])

    def _hover(self, pixel: QPointF) -> None:
        point = self.plot.to_data(pixel)
        self._read_out(point if self._cell(point) else self.builder.transfer)
