"""The porkchop plot, on which the user picks a transfer for the draft."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QLineEdit

from engine.arrays import Floats
from engine.methods.by_hand.messages import Porkchop
from engine.problem.itinerary import Kind
from gtoc5_gui import theme
from gtoc5_gui.state.builder import Builder
from gtoc5_gui.state.dates import calendar, parse_date
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, action_button, column, named, row, tooltip
from gtoc5_gui.widgets.plot import Plot

MODELS = {"Low-thrust estimate": "low-thrust", "Lambert arcs": "lambert"}
_MODEL_HELP = (
    "The low-thrust estimate includes the self-fly-by that ends at the departure. Lambert arcs are two "
    "impulses, less the speed that the launcher or the fly-by gives. With solar power or a launcher, the "
    "ΔV is that which burns as much mass at 1 AU, from the greatest launch mass."
)
_MONTH_DAYS = 30.44
_TICK_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120)


class _DateAxis(pg.AxisItem):
    def __init__(self, session: Session) -> None:
        super().__init__("bottom")
        self._session = session
        self.setTickDensity(0.55)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """At the starts of months or years, where a few are in view."""
        months = (high - low) / _MONTH_DAYS
        step = next((step for step in _TICK_MONTHS if months / step * 70 <= size), 0)
        if self._session.dates_as_mjd or months < 3 or not step or not 0 < low < high < 10**6:
            return super().tickValues(low, high, size)
        first, last = (date.fromisoformat(calendar(mjd)).year for mjd in (low, high))
        starts = (divmod(month, 12) for month in range(12 * first // step * step, 12 * last + 12, step))
        ticks = (parse_date(f"{year}-{month + 1:02}-01") for year, month in starts)
        return [(step * _MONTH_DAYS, [mjd for mjd in ticks if low <= mjd <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        texts = [self._session.date_text(value).removesuffix(".00") for value in values]
        for ending in ("-01-01", "-01"):
            if all(text.endswith(ending) for text in texts):
                return [text.removesuffix(ending) for text in texts]
        return texts


def _edges(centres: Floats) -> tuple[float, float]:
    """The start and the length of a row of equal cells."""
    step = float(centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else 1.0
    return float(centres[0]) - step / 2, step * len(centres)


class PorkchopView(LazyView):
    def __init__(self, builder: Builder, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.builder, self.session = builder, builder.session
        self.plot = Plot("Departure", "Flight time (d)", date_axis=_DateAxis(self.session))
        self._image = pg.ImageItem()
        self._marker = pg.ScatterPlotItem(size=15, symbol="+", pen="w", brush=theme.VERMILION)
        self._cheapest = pg.ScatterPlotItem(
            size=11, symbol="o", pen=pg.mkPen(theme.VERMILION, width=2), brush=None
        )
        for item in (self._image, self._cheapest, self._marker):
            self.plot.addItem(item)
        colours = pg.colormap.get("viridis").map(np.linspace(1, 0.18, 32))  # its darkest would pass for blank
        self._bar = pg.ColorBarItem(interactive=False, width=12, label="ΔV (km/s), estimated")
        self._bar.setColorMap(pg.ColorMap(None, colours))
        self._bar.setImageItem(self._image, insert_in=self.plot.plotItem)
        self.model = QComboBox()
        self.model.addItems(list(MODELS))
        self.model.setToolTip(tooltip(_MODEL_HELP))
        self.title, self.readout = Line(), Line()
        self.title.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.target = named(QLineEdit(placeholderText="Name or id"), "Target")
        self.target.setToolTip(tooltip("Type any asteroid, or Earth for the return, and press Enter."))
        self.target.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 14))
        self.target.returnPressed.connect(lambda: builder.name_target(self.target.text()))
        add = action_button(actions["add_visit"])
        self.setLayout(
            column(row(self.title, self.target, self.model, add), self.plot, self.readout, margin=2)
        )
        self._drawn: Porkchop | None = None
        self.model.currentTextChanged.connect(
            lambda name: builder.choose_target(builder.target, MODELS[name])
        )
        self.plot.clicked.connect(self._pick)
        self.plot.hovered.connect(self._hover)
        self.plot.fit = lambda: self.plot.box.autoRange(padding=0, items=[self._image])
        builder.porkchop_changed.connect(self.invalidate)
        builder.changed.connect(self.invalidate)
        self.session.dates_changed.connect(self.invalidate)

    def redraw(self) -> None:
        builder, chop = self.builder, self.builder.porkchop
        label = self.session.problem.catalogue.label
        self.title.setText(f"From {label(chop.origin)} to" if chop else "Transfers to")
        if not self.target.hasFocus():
            self.target.setText("" if builder.target is None else label(builder.target))
        self.readout.setText("")
        if chop is None or not np.isfinite(chop.delta_v_km_s).any():
            nothing = "No transfer was found within the thrust. Try Lambert arcs, or another target."
            hint = "Pick a next asteroid in the Build panel, or name one above, to see its transfers."
            self.plot.say(nothing if chop else builder.porkchop_note or hint)
            return
        self.plot.say("")
        costs = chop.delta_v_km_s
        cheapest = np.unravel_index(np.nanargmin(costs), costs.shape)
        if chop is not self._drawn:
            self._drawn = chop
            (left, width), (bottom, height) = _edges(chop.departure_mjd), _edges(chop.flight_days)
            self._image.setImage(costs, autoLevels=False)
            self._image.setRect(QRectF(left, bottom, width, height))
            low, high = np.quantile(costs[np.isfinite(costs)], [0, 0.92])
            self._bar.setLevels((low, np.clip(high, low + 0.05, max(3 * low, low + 5))))
            self._cheapest.setData([chop.departure_mjd[cheapest[0]]], [chop.flight_days[cheapest[1]]])
            self.plot.fit()
        for side in ("left", "right"):
            self._bar.getAxis(side).setTextPen(theme.current().muted)
        self.plot.getAxis("bottom").picture = None
        self._marker.setData(pos=[self._taken] if self._taken else np.zeros((0, 2)))
        self._read_out(builder.transfer)

    @property
    def _taken(self) -> tuple[float, float] | None:
        """The departure and flight time of the transfer that Add would take."""
        if self.builder.transfer or not (option := self.builder.option):
            return self.builder.transfer
        departure, arrival = option.itinerary.events[-2:]
        mjd = departure.mjd + self.session.problem.encounters.stay_days * (departure.kind is Kind.RENDEZVOUS)
        return mjd, arrival.mjd - mjd

    def _cell(self, point: tuple[float, float] | None) -> tuple[float, float, float] | None:
        """The departure, flight time and ΔV of the cell at a point."""
        chop = self.builder.porkchop
        if not (point and chop and self._image.mapRectToView(self._image.boundingRect()).contains(*point)):
            return None
        at = np.abs(chop.departure_mjd - point[0]).argmin(), np.abs(chop.flight_days - point[1]).argmin()
        return float(chop.departure_mjd[at[0]]), float(chop.flight_days[at[1]]), float(chop.delta_v_km_s[at])

    def _read_out(self, point: tuple[float, float] | None) -> None:
        text = "Click a transfer.  + to be added   ○ least ΔV   blank: none found"
        if cell := self._cell(point):
            cost = f"{cell[2]:.3f} km/s" if np.isfinite(cell[2]) else "too little thrust, or no estimate"
            text = f"Leave {self.session.date_text(cell[0])}, fly {cell[1]:.0f} d: {cost}"
        self.readout.setText(text)

    def _pick(self, pixel: QPointF) -> None:
        if (cell := self._cell(self.plot.to_data(pixel))) and np.isfinite(cell[2]):
            self.builder.choose_transfer(*cell[:2])

    def _hover(self, pixel: QPointF) -> None:
        point = self.plot.to_data(pixel)
        self._read_out(point if self._cell(point) else self.builder.transfer)
