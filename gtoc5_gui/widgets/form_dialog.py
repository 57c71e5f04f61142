"""A dialog that asks for one group of parameters, and closes only on good ones."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from engine.errors import UserError
from engine.problem.parameters import Parameters
from gtoc5_gui.widgets.basics import column, text_label
from gtoc5_gui.widgets.dialogs import closing_buttons
from gtoc5_gui.widgets.form import FormPlan, ParameterForm


class FormDialog(QDialog):
    """`check` raises `UserError` to refuse the values as a whole."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        value: Parameters,
        accept: str,
        check: Callable[[Any], object] = lambda value: None,
        plan: FormPlan | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.form, self._check = ParameterForm(value, plan=plan), check
        self.buttons, self.text = closing_buttons(self, accept), text_label(text, muted=True)
        self.text.setFixedWidth(
            self.fontMetrics().horizontalAdvance("0" * (100 if plan and plan.split else 56))
        )
        self.setLayout(layout := column(self.text, self.form, self.buttons, margin=12))
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)

    def accept(self) -> None:
        self.form.commit()
        try:
            if not self.form.faulty:
                self._check(self.form.value)
                super().accept()
                return
        except UserError as error:
            self.form.refuse(error)
        for name in self.form.faulty[:1]:
            self.form.fields[name].setFocus()
