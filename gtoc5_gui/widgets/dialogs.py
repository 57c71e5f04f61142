"""The questions that the window asks. Each returns None where the user cancels."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QInputDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from gtoc5_gui.widgets.basics import column, named


def _chosen(dialog: QFileDialog) -> Path | None:
    try:
        return Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    finally:
        dialog.deleteLater()


def ask_open_path(parent: QWidget, title: str, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, "", f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def ask_save_path(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, "", kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")")))
    dialog.selectFile(name)
    return _chosen(dialog)


def ask_folder(parent: QWidget, title: str) -> Path | None:
    dialog = QFileDialog(parent, title)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return _chosen(dialog)


def ask_lines(parent: QWidget, title: str, prompt: str, text: str) -> str | None:
    answer, accepted = QInputDialog.getMultiLineText(parent, title, prompt, text)
    return answer if accepted else None


def ask_label(parent: QWidget, title: str, name: str, notes: str) -> tuple[str, str] | None:
    dialog, fields = QDialog(parent), QFormLayout()
    line, lines = named(QLineEdit(name), "Name"), named(QPlainTextEdit(tabChangesFocus=True), "Notes")
    lines.setPlainText(notes)
    fields.addRow("Name", line)
    fields.addRow("Notes", lines)
    dialog.setWindowTitle(title)
    dialog.setLayout(column(fields, closing_buttons(dialog, "OK"), margin=10))
    dialog.resize(460, 240)
    try:
        return (" ".join(line.text().split()), lines.toPlainText().strip()) if dialog.exec() else None
    finally:
        dialog.deleteLater()


def closing_buttons(dialog: QDialog, accept: str) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.button(QDialogButtonBox.StandardButton.Ok).setText(accept)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def ask_choice(parent: QWidget, title: str, text: str, *choices: str) -> str | None:
    """One of `choices`, of which the first is the default."""
    box = QMessageBox(QMessageBox.Icon.Question, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next(
        (choice for choice, each in zip(choices, buttons, strict=True) if each is box.clickedButton()), None
    )
