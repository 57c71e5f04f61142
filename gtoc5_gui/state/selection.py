"""The asteroids that are selected, and the filter of those that are listed."""

from collections.abc import Iterable

from engine.arrays import Flags
from engine.problem.catalogue import Catalogue
from engine.problem.planets import is_planet
from gtoc5_gui.state.asteroids import Filter
from gtoc5_gui.state.background import Background
from gtoc5_gui.state.editor import Editor
from gtoc5_gui.state.signals import Signal


class Selection:
    def __init__(self, editor: Editor, background: Background) -> None:
        self._editor, self._background = editor, background
        self.bodies: tuple[int, ...] = ()
        self.filter = Filter()
        self.colour_key = ""  # the column by which the map and the survey of reach are coloured
        self._sifted: tuple[Catalogue, str, Flags] | None = None
        self.changed = Signal()
        self.filter_changed = Signal()
        editor.catalogue_changed.connect(self._forget)

    def select(self, bodies: Iterable[int]) -> None:
        """A planet is not in the catalogue, and is left out."""
        if (asteroids := tuple(int(body) for body in bodies if not is_planet(body))) != self.bodies:
            self.bodies = asteroids
            self.changed.emit()

    def passing(self) -> Flags:
        """Those that pass the search, the filters and the picks' condition."""
        problem = self._editor.problem
        if self._sifted is None or self._sifted[:2] != (problem.catalogue, problem.picks.where):
            self._sifted = problem.catalogue, problem.picks.where, problem.sifted.passes
        return self._editor.document.asteroids.passing(self.filter) & self._sifted[2]

    def colour_by(self, key: str) -> None:
        self.colour_key = key
        self.filter_changed.emit()

    def set_filter(self, wanted: Filter) -> None:
        self.filter = wanted
        self.filter_changed.emit()

    def measure_from(self, body: int) -> None:
        """Make the cost to reach each asteroid that from `body`."""
        index, problem = self._editor.document.asteroids, self._editor.problem
        self._background.run(
            "Measuring costs",
            lambda: index.measure_from(body, problem),
            lambda _: self.filter_changed.emit(),
        )

    def _forget(self) -> None:
        """Views redraw for the new catalogue, so they need no signal."""
        self.bodies = ()
