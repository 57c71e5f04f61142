"""The list of what the mouse and the keys do."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from gtoc5_gui.actions import menus
from gtoc5_gui.shortcuts import CONTROL, shortcut_text
from gtoc5_gui.widgets.basics import column
from gtoc5_gui.widgets.table import RowTable

_GESTURES = (
    ("Any chart: pan, zoom, fit", "Drag, wheel, double click"),
    ("Any chart or the 3D view: save a picture", "Right click"),
    ("Tree: read a node, show its branch", "Hover, click"),
    ("Tree: hide a rule's nodes", "Click it in the legend"),
    ("Tree: choose a tour", "Click its star"),
    ("Map: select, add to the selection", "Drag, Shift-drag"),
    ("3D: turn, pan, zoom", "Drag, Shift-drag, wheel"),
    ("3D: name an asteroid, select it", "Hover, click"),
    ("Tours: compare several", f"{CONTROL}-click the others"),
    ("Tours: name one", "Double click"),
    ("Build: type, lock or limit dates", "Double click a visit"),
    ("Tables of tours and legs: copy rows", f"{CONTROL}+C"),
    ("Forms: step a number", "Up, Down"),
    ("Forms: give up a refused value", "Esc"),
)


def keys_dialog(parent: QWidget) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle("Mouse and keys")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    keys = [
        (
            f"{menu.split('/')[-1].strip() or 'File'}: {each.title.rstrip('…')}".replace("&", ""),
            shortcut_text(each.shortcut),
        )
        for menu, actions in menus().items()
        for each in actions
        if each and each.shortcut
    ]
    table = RowTable(("To do this", "Use"), sortable=False)
    table.set_rows([*_GESTURES, *keys], whole_text=True)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.close)
    dialog.setLayout(column(table, buttons, margin=10))
    dialog.resize(dialog.fontMetrics().horizontalAdvance("0" * 76), round(0.8 * parent.height()))
    return dialog
