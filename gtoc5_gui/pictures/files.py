"""A page as the bytes of a PNG, SVG or PDF file."""

from PySide6.QtCore import QBuffer, QMarginsF, QRect, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from gtoc5_gui.pictures.figure import Page
from gtoc5_gui.pictures.painter import FilePainter

FORMATS = {".png": "PNG pictures (*.png)", ".svg": "SVG drawings (*.svg)", ".pdf": "PDF documents (*.pdf)"}


def blank_image(width: int, height: int, scale: float) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(scale)
    return image


def file_bytes(page: Page, suffix: str, pixels: QSize, scale: float, zoomed: bool) -> bytes:
    """A PNG has `pixels`. A drawing has the page's own size, at the screen's dots to the inch."""
    size = pixels if suffix == ".png" else QSize(1, 1)
    buffer, image = QBuffer(), blank_image(size.width(), size.height(), scale)
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device: QImage | QSvgGenerator | QPdfWriter = image
    if suffix == ".svg":
        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        device.setOutputDevice(buffer)
        device.setResolution(image.logicalDpiX())
        device.setSize(QSize(page.width, page.height))
        device.setViewBox(QRect(0, 0, page.width, page.height))
        device.setTitle(page.figure.title)
        device.setDescription(page.figure.subtitle)
    elif suffix == ".pdf":
        device = QPdfWriter(buffer)
        device.setResolution(image.logicalDpiX())
        inches = QSizeF(page.width / image.logicalDpiX(), page.height / image.logicalDpiX())
        device.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
        device.setPageMargins(QMarginsF())
        device.setTitle(page.figure.title)
    with FilePainter(device) as painter:
        page.paint(painter, zoomed)
    if suffix == ".png":
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
