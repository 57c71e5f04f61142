"""How far to trust the shown tour. It may take an integration, so it is worked out off the GUI thread."""

from engine.formats.trust import Trust, tour_trust
from gtoc5_gui.state.background import Background
from gtoc5_gui.state.results import Results
from gtoc5_gui.state.signals import Signal


class ShownTrust:
    def __init__(self, results: Results, background: Background) -> None:
        self.changed = Signal()
        self.current: Trust | None = None  # until it is known
        self._results, self._background = results, background
        self._asked: object = None
        results.shown.connect(self._ask)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.current.warnings if self.current else ()

    def _ask(self) -> None:
        result = self._results.current
        if (tour := result and result.tour) is self._asked:
            return

        def known(trust: Trust | None) -> None:
            if tour is self._asked:
                self.current = trust
                self.changed.emit()

        self._asked = tour
        known(None)
        if result:
            self._background.run(
                "", lambda: tour_trust(result.problem, result.tour) if tour is self._asked else None, known
            )
