"""Asks for a picture's size and file, and writes it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize
from PySide6.QtWidgets import QWidget

from engine.errors import UserError
from engine.formats.atomic import write_bytes, write_text
from engine.formats.table import csv_text
from engine.problem.parameters import Parameters, parameter
from gtoc5_gui.pictures.figure import Figure, Page
from gtoc5_gui.pictures.files import FORMATS, file_bytes
from gtoc5_gui.widgets import dialogs
from gtoc5_gui.widgets.basics import LazyView
from gtoc5_gui.widgets.form_dialog import FormDialog

_MOST_PIXELS = 10_000  # of a side
_LEAST_SIDE = 300  # with text as large as in the window


@dataclass(frozen=True)
class PictureSize(Parameters):
    width: int = parameter("Width", "A table is made wider if it needs to be.", (320, _MOST_PIXELS), "px")
    height: int = parameter("Height", "With the title and the legend.", (320, _MOST_PIXELS), "px")
    text: float = parameter("Text and lines", "Against their size in the window.", (50, 800), "%", 200.0)
    zoomed: bool = parameter("As zoomed", "Off: all of the view.", default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.width, self.height) < _LEAST_SIDE * self.scale:
            raise self.refusal("text", "leaves the picture no room; lower it, or enlarge the picture")

    @property
    def scale(self) -> float:
        return self.text / 100

    def page(self, figure: Figure) -> Page:
        return Page(figure, round(self.width / self.scale), round(self.height / self.scale))


def figure_of(widget: QWidget) -> Figure:
    """That of the view which the widget is, or is part of."""
    view: QWidget | None = widget
    while view is not None and not hasattr(view, "figure"):
        view = view.parentWidget()
    if view is None:
        raise UserError("this page has no picture; open a chart or a table first")
    if isinstance(view, LazyView):
        view.bring_up_to_date()
    return view.figure()


def write_figure(path: Path, figure: Figure, size: PictureSize) -> None:
    suffix, page = path.suffix.lower(), size.page(figure)
    if suffix not in (known := list(FORMATS)[: None if figure.is_vector else 1]):
        raise UserError(f"this view cannot be saved as {path.name}; end the name in {' or '.join(known)}")
    pixels = (
        QSize(page.width, page.height) * size.scale if figure.body_size else QSize(size.width, size.height)
    )
    write_bytes(path, file_bytes(page, suffix, pixels, size.scale, size.zoomed))


def save_picture(widget: QWidget) -> None:
    figure = figure_of(widget)
    kinds = ";;".join(list(FORMATS.values())[: None if figure.is_vector else 1])
    note = "The file's name chooses PNG, SVG or PDF." if figure.is_vector else "It is saved as PNG."
    size = PictureSize(min(2 * figure.size[0], _MOST_PIXELS), 2 * figure.size[1])
    dialog = FormDialog(widget.window(), "Save a picture", f"{figure.title}\n{note}", size, "Save…")
    for name in ("height", "zoomed") if figure.body_size else ():
        dialog.form.show_row(name, False)

    def save() -> None:
        if path := dialogs.ask_save_path(widget.window(), "Save a picture", f"{figure.name}.png", kinds):
            write_figure(path, figure_of(widget), dialog.form.value)

    dialog.accepted.connect(save)
    dialog.open()


def save_rows(widget: QWidget, name: str, rows: Iterable[Sequence[object]]) -> None:
    if path := dialogs.ask_save_path(widget.window(), "Save as CSV", f"{name}.csv", "Tables (*.csv)"):
        write_text(path, csv_text(rows))


def save_numbers(widget: QWidget) -> None:
    """Those of the chart or the table that the widget is part of."""
    if (figure := figure_of(widget)).rows is None:
        raise UserError("this view has no table or curve; save it as a picture")
    save_rows(widget, figure.name, figure.rows())


def save_screenshot(window: QWidget) -> None:
    picture, buffer = window.grab(), QBuffer()
    if path := dialogs.ask_save_path(window, "Save a screenshot", "window.png", FORMATS[".png"]):
        picture.save(buffer, "PNG")
        write_bytes(path, bytes(buffer.data().data()))
