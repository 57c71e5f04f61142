"""The choice of a scenario's sky."""

from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QWidget

from engine.problem.scenario import KEPLER, REAL, Sky
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import column, named, row, text_label

_SKIES = {
    Sky(REAL): ("Real", "DE440's planets, and asteroids that feel them from their epochs."),
    None: (
        "Fixed ellipses",
        "A verified tour warns of bodies that are far from their real places; GTOC5's does not.",
    ),
    Sky(KEPLER): (
        "Fixed ellipses, by the rules",
        "As in a competition: tours are not compared with the real sky.",
    ),
}


class SkyPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.choice, self.note = named(QComboBox(), "Sky"), text_label(muted=True)
        self.choice.addItems([title for title, _ in _SKIES.values()])
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.activated.connect(self._choose)
        head = row(text_label("Sky", bold=True, wrap=False), self.choice)
        head.setStretch(1, 1)
        self.setLayout(column(head, self.note))
        session.editor.changed.connect(self._show)
        self._show()

    def _choose(self, index: int) -> None:
        try:
            scenario = replace(self.session.document.scenario, sky=list(_SKIES)[index])
            self.session.editor.edit_scenario("Change the sky", scenario)
        finally:
            self._show()

    def _show(self) -> None:
        sky = self.session.document.scenario.sky
        self.choice.setCurrentIndex(list(_SKIES).index(sky))
        self.note.setText(_SKIES[sky][1])
