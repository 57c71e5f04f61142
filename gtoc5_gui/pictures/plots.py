"""Draws a view's plots at a picture's size, as they are arranged in the window."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRect, QRectF, QSize
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QGraphicsItem, QWidget

from engine.errors import UserError
from engine.formats.table import csv_cell, text_cell
from gtoc5_gui.pictures.figure import Figure, Key
from gtoc5_gui.widgets.plot import Plot


@contextlib.contextmanager
def _resized(plots: list[Plot], sizes: list[QSize], zoomed: bool) -> Iterator[None]:
    """No event is handled meanwhile, so the window shows nothing of it."""
    with contextlib.ExitStack() as stack:
        for plot in plots:
            state = plot.box.getState()
            stack.callback(plot.box.enableAutoRange, None, True, *map(bool, state["autoRange"]))
            stack.callback(plot.box.setRange, None, *state["viewRange"], padding=0)
        for plot, size in zip(plots, sizes, strict=True):
            stack.callback(plot.resize, plot.size())
            stack.callback(plot.setMaximumSize, plot.maximumSize())
            stack.callback(plot.setMinimumSize, plot.minimumSize())
            plot.setFixedSize(size)
        for plot in () if zoomed else plots:
            plot.fit()
        yield


@contextlib.contextmanager
def _exporting(plot: Plot, painter: QPainter) -> Iterator[None]:
    """Markers are then drawn as shapes, and not copied from bitmaps."""
    items: list[QGraphicsItem] = [each for each in plot.scene().items() if hasattr(each, "setExportMode")]
    for item in items:
        item.setExportMode(True, {"antialias": True, "painter": painter})  # type: ignore[attr-defined]
    try:
        yield
    finally:
        for item in items:
            item.setExportMode(False)  # type: ignore[attr-defined]


def paint_plot(painter: QPainter, plot: Plot, target: QRectF) -> None:
    """It must have the target's size. An axis learns how wide its numbers are only by drawing them."""
    scratch = QImage(plot.size(), QImage.Format.Format_RGB32)
    for _ in range(2):
        plot.plotItem.layout.activate()
        with QPainter(scratch) as rehearsal:
            plot.render(rehearsal)
    plot.plotItem.layout.activate()
    with _exporting(plot, painter):
        painter.save()
        plot.render(painter, target, plot.viewport().rect())
        painter.restore()


def plots_figure(
    view: QWidget,
    name: str,
    title: str,
    subtitle: str = "",
    keys: Iterable[Key] = (),
    rows: Callable[[], Iterable[Sequence[object]]] | None = None,
) -> Figure:
    """Its `rows` are by default the points of each curve."""
    visible = [plot for plot in view.findChildren(Plot) if plot.isVisibleTo(view)]
    if not (plots := [plot for plot in visible if not plot.empty_text]):
        raise UserError(
            f"there is nothing to picture yet. {visible[0].empty_text if visible else ''}".strip()
        )

    def paint(painter: QPainter, body: QRectF, zoomed: bool) -> None:
        places, whole = [QRect(plot.mapTo(view, QPoint()), plot.size()) for plot in plots], QRect()
        for place in places:
            whole |= place
        across, down = body.width() / whole.width(), body.height() / whole.height()
        targets = [
            QRectF(
                body.left() + (place.left() - whole.left()) * across,
                body.top() + (place.top() - whole.top()) * down,
                place.width() * across,
                place.height() * down,
            ).toRect()
            for place in places
        ]
        with _resized(plots, [target.size() for target in targets], zoomed):
            for plot, target in zip(plots, targets, strict=True):
                paint_plot(painter, plot, QRectF(target))

    size = (1000, 620) if len(plots) < 3 else (1200, 800)
    return Figure(name, title, subtitle, paint, tuple(keys), size, rows=rows or partial(_points, plots))


def _points(plots: list[Plot]) -> Iterator[Sequence[object]]:
    yield "curve", "x_title", "x", "y_title", "y"
    shared = next((text for plot in plots[::-1] if (text := plot.getAxis("bottom").labelText)), "")
    for plot in plots:
        x_title, y_title = plot.getAxis("bottom").labelText or shared, plot.getAxis("left").labelText
        for number, item in enumerate(plot.plotItem.listDataItems(), 1):
            x, y = item.getOriginalDataset() if isinstance(item, pg.PlotDataItem) else item.getData()
            for pair in zip(x, y, strict=False) if x is not None and item.isVisible() else ():
                if np.isfinite(pair).all():
                    yield (
                        text_cell(item.name() or str(number)),
                        x_title,
                        csv_cell(pair[0]),
                        y_title,
                        csv_cell(pair[1]),
                    )
