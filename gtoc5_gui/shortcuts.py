"""Keys as each system has them. On a Mac, Qt takes Ctrl for ⌘, and Meta for the key marked Control."""

from PySide6.QtGui import QKeySequence

from engine import system

CONTROL = "⌘" if system.IS_MAC else "Ctrl"
_STANDARD = {
    "Ctrl+Shift+Z": QKeySequence.StandardKey.Redo,
    "Ctrl+Z": QKeySequence.StandardKey.Undo,
    "Ctrl+Shift+S": QKeySequence.StandardKey.SaveAs,
}
# The system keeps these for itself, or a laptop lacks the key.
_ON_A_MAC = {
    "Ctrl+Space": "Alt+Space",
    "Ctrl+M": "Ctrl+Shift+M",
    "Del": "Ctrl+Backspace",
    "F1": "Ctrl+?",
    "F5": "Ctrl+R",
    "F8": "Ctrl+.",
}


def sequences(shortcut: str) -> list[QKeySequence]:
    """The one to show comes first. Then the system's own for the same thing, such as Ctrl+Y on Windows."""
    own = QKeySequence(_ON_A_MAC.get(shortcut, shortcut) if system.IS_MAC else shortcut)
    standard = QKeySequence.keyBindings(_STANDARD[shortcut]) if shortcut in _STANDARD else []
    return [own, *(each for each in standard if each != own)]


def shortcut_text(shortcut: str) -> str:
    return sequences(shortcut)[0].toString(QKeySequence.SequenceFormat.NativeText)
