"""Light and dark themes, icons, and the colours that carry meaning.

The series are Okabe and Ito's colour-blind-safe set, shaded so that each reads on both backgrounds.
"""

from dataclasses import dataclass

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from engine.installation import RESOURCES
from engine.methods.tree import Fate
from engine.problem.tour import State

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW = SERIES = (
    "#1f83c6",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#bb5fa0",
    "#56b4e9",
    "#b8ad1c",
)
NEUTRAL = "#828a96"
THRUST, COAST, STAY, DELAYED, CONJUNCTION = ORANGE, SKY, GREEN, PURPLE, YELLOW

COMPARED = PURPLE, GREEN, YELLOW, NEUTRAL, VERMILION  # the tours that are drawn beside the one on show
PLANET = "#b98a5e"

# Each fate has a shape too, so that none is told by its colour alone.
FATES = {
    Fate.KEPT: (BLUE, "o"),
    Fate.THRUST: (VERMILION, "x"),
    Fate.MASS: (PURPLE, "s"),
    Fate.TIME: (YELLOW, "d"),
    Fate.MASS_SCHEDULE: (GREEN, "t"),
    Fate.TIME_SCHEDULE: (ORANGE, "t1"),
    Fate.BEAM: (NEUTRAL, "+"),
    Fate.DUPLICATE: (SKY, "t2"),
    Fate.NO_WAY_HOME: (VERMILION, "t3"),
}
STATES = {State.ESTIMATED: NEUTRAL, State.OPTIMISED: VERMILION, State.VERIFIED: GREEN}
MARKS = {"allowed": GREEN, "excluded": VERMILION, "required": PURPLE, "first": BLUE}
MARK_SIGNS = {"allowed": "✓", "excluded": "✗", "required": "★", "first": "①"}


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    base: str
    stripe: str
    button: str
    text: str
    muted: str
    line: str
    selection: str
    accent: str


LIGHT = Theme(
    name="light",
    window="#f0f2f5",
    base="#ffffff",
    stripe="#f6f8fa",
    button="#f8f9fb",
    text="#1c222b",
    muted="#5d6673",
    line="#cfd5dd",
    selection="#c6e0f7",
    accent="#1568a8",
)
DARK = Theme(
    name="dark",
    window="#232830",
    base="#14181e",
    stripe="#1a1f26",
    button="#2e343e",
    text="#e4e8ee",
    muted="#9ba4b1",
    line="#3b434f",
    selection="#1f4e79",
    accent="#5cb0f0",
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}


def current() -> Theme:
    return DARK if QApplication.palette().color(QPalette.ColorRole.Base).lightness() < 128 else LIGHT


def apply(theme: Theme) -> None:
    """Restyle the application. Widgets that paint themselves hear of it as a palette change."""
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.button), QColor(theme.window))
    texts = (role.Text, role.WindowText, role.ButtonText, role.HighlightedText, role.ToolTipText)
    colours = dict.fromkeys(texts, theme.text) | {
        role.Base: theme.base,
        role.ToolTipBase: theme.base,
        role.AlternateBase: theme.stripe,
        role.PlaceholderText: theme.muted,
        role.Mid: theme.line,
        role.Highlight: theme.selection,
        role.Accent: theme.accent,
        role.Link: theme.accent,
    }
    for each, colour in colours.items():
        palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.text, 0.38))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("fusion")
    QApplication.setPalette(palette)


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def icon(name: str, colour: str | None = None) -> QIcon:
    """An icon from resources/icons, by default in the colour of text."""
    source = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    renderer = QSvgRenderer(QByteArray(source.replace("currentColor", colour or current().text).encode()))
    result = QIcon()
    for size in (16, 32, 64, 128):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        result.addPixmap(pixmap)
        with QPainter(pixmap) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            painter.fillRect(pixmap.rect(), faded(current().text, 0.3))
        result.addPixmap(pixmap, QIcon.Mode.Disabled)
    return result
