"""The live search tree with its controls."""

from collections.abc import Iterator, Mapping, Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QAction, QPainter, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QMenu, QToolTip

from engine.errors import UserError
from engine.formats.scenario_titles import scenario_title
from engine.methods.tree import ROOT
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.plots import paint_plot
from gtoc5_gui.state.results import BRANCH, Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.tree_layout import Layout, laid_out
from gtoc5_gui.views.nodes import REFRESH_MS, FateLegend, describe_node
from gtoc5_gui.views.tree.chart import HELPS, TreeChart
from gtoc5_gui.widgets.basics import (
    STRETCH,
    LazyView,
    Line,
    action_button,
    button,
    column,
    named,
    row,
    tooltip,
)

SIBLINGS = "Siblings"
DETAIL = {
    "Few nodes": 26,
    "Some nodes": 14,
    "Many nodes": 5,
    SIBLINGS: 24,
}  # pixels of a column for each node
NODE_ACTIONS = ("search_on", "optimise_branch", "exclude_node")
_DETAIL_HELP = (
    "How many nodes of each visit are drawn; all are counted. Siblings draws only the tour or branch on "
    "show, and the other ways on from each of its visits, each named in the colour of its fate."
)
_STEP_MS = 15
_NAMED_COLUMN = 13  # digits: the width of a column that has room for names


class TreeView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, self.paths = session, session.paths
        self.plot, self.legend, self.count = TreeChart(), FateLegend(HELPS), Line()
        self.plot.fit = self._fit
        self.hold = button("Hold", "Keep the picture still while the search goes on.")
        self.detail = named(QComboBox(), "Nodes drawn")
        self.detail.setToolTip(tooltip(_DETAIL_HELP))
        self.detail.addItems(list(DETAIL))
        self.detail.setCurrentIndex(1)
        self._actions = [actions[name] for name in NODE_ACTIONS]
        tools = row(*map(action_button, self._actions), STRETCH, self.hold, self.detail)
        self.setLayout(column(tools, self.plot, self.legend, self.count, margin=2))

        self._fitted, self._due = (
            True,
            True,
        )  # whether it follows the tree's size; must be laid out, held or not
        self._seen = self.paths.tree, self.paths.marked
        self._pace = QTimer(self, singleShot=True, interval=REFRESH_MS)
        self._pace.timeout.connect(self._grow)
        self._steps: Iterator[None] = iter(())
        self._stepper = QTimer(self, interval=_STEP_MS)
        self._stepper.timeout.connect(self._step)
        self.paths.grown.connect(self._on_growth)
        self.paths.changed.connect(self._on_change)
        session.runner.changed.connect(lambda: self._on_growth() if self.plot.empty_text else None)
        session.results.shown.connect(self._on_show)
        self.legend.toggled.connect(self._relay)
        self.detail.currentIndexChanged.connect(self._refit)
        self.hold.toggled.connect(self.invalidate)
        self.plot.box.sigRangeChangedManually.connect(self._on_zoom)
        self.plot.clicked.connect(self._pick)
        self.plot.hovered.connect(self._hover)
        self.plot.menu_opening.connect(self._fill_menu)

    @property
    def drawn(self) -> Layout | None:
        return self.plot.drawn

    @property
    def _siblings(self) -> bool:
        return self.detail.currentText() == SIBLINGS and self.paths.marked is not None

    def node_at(self, pixel: QPointF) -> int | None:
        return self.plot.nearest(pixel, self.drawn.x, self.drawn.y) if self.drawn else None

    def redraw(self) -> None:
        self._stepper.stop()
        if self._due or not self.hold.isChecked() or self.drawn is None:
            self._draw(*self._laid_out(self.plot))
        else:
            self._draw(self.drawn, self.plot.tours)

    def _grow(self) -> None:
        if self._due or self.hold.isChecked():
            self.invalidate()
        elif self.isVisible():
            self._steps = self._redrawing()
            self._stepper.start()

    def _redrawing(self) -> Iterator[None]:
        """A redraw in steps, between which the window answers."""
        self.paths.tree.settle()
        yield
        laid = self._laid_out(self.plot)
        yield
        if not (self._due or self.hold.isChecked()):
            self._draw(*laid)

    def _step(self) -> None:
        if next(self._steps, self) is self:
            self._stepper.stop()

    def _draw(self, layout: Layout, tours: Sequence[Result]) -> None:
        self._due = False
        self.plot.show_layout(layout, tours)
        self._mark(self.plot)
        if self._fitted:
            self._fit()
        assert self.drawn
        self.count.setText(
            self._tally(self.drawn) + (" Drag to follow." if self._siblings else " Zoom in for names.")
        )
        self.plot.say("" if len(self.drawn.nodes) else self._why_empty())

    def figure(self) -> Figure:
        run, marked, problem = self.paths.run, self.paths.marked, self.paths.problem
        if not (self.drawn and len(self.drawn.nodes) and problem):
            raise UserError("there is no tree to picture yet; run a search")

        def paint(painter: QPainter, body: QRectF, zoomed: bool) -> None:
            chart = TreeChart()
            chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            chart.resize(body.size().toSize())
            chart.show()
            if zoomed and self.drawn:
                chart.show_layout(self.drawn, self.plot.tours)
                chart.box.setRange(self.plot.box.viewRect(), padding=0)
            else:
                chart.show_layout(*self._laid_out(chart))
                chart.show_columns(names=self._siblings)
            self._mark(chart)
            chart.names.rest = chart.names.rest if zoomed or self._siblings else ()
            paint_plot(painter, chart, body)
            chart.hide()
            chart.deleteLater()

        about = [scenario_title(problem.scenario), f"Chosen: {marked.caption}" if marked else ""]
        about.append(
            "The search's nodes are estimates; a sample is drawn, and all are counted" if run else ""
        )
        width = max(1200, self._column_pixels * (int(self.drawn.nodes["depth"].max()) + 1))
        title = f"The tree of {run.title}" if run else "The tour's path"
        return Figure(
            "tree", title, " · ".join(filter(None, about)), paint, tuple(self.legend.keys), (width, 800)
        )

    @property
    def _column_pixels(self) -> int:
        return self.fontMetrics().horizontalAdvance("0" * _NAMED_COLUMN)

    def _laid_out(self, chart: TreeChart) -> tuple[Layout, list[Result]]:
        tree, tours, hidden = self.paths.tree, self.paths.tours, self.legend.hidden
        room, shown = (
            max(200, chart.height()) // DETAIL[self.detail.currentText()],
            self.session.results.current,
        )
        if self._siblings:
            tours = [shown] if shown and shown.run is BRANCH else tours[:1]
            sample = tree.siblings(tours[0].nodes, room - 2, hidden)
        else:
            sample = tree.sample(room, hidden, tours[0].nodes if tours else None)
        return laid_out(sample, tree.best, [each.nodes for each in tours]), tours

    def _mark(self, chart: TreeChart) -> None:
        shown = self.session.results.current
        picked = self.paths.tree.picked if shown and shown.run is BRANCH and not self._siblings else ROOT
        if problem := self.paths.problem:
            chart.mark_paths(problem, picked, with_best=not self._siblings)
        self.legend.show_counts(self.paths.tree.counts, self.plot.keys)

    def _tally(self, layout: Layout) -> str:
        if not (total := int(self.paths.tree.counts.sum())):
            return "No search's nodes go with this tour."
        return f"Drawing {len(layout.nodes):,} of {total:,} nodes."

    def _why_empty(self) -> str:
        if self.session.runner.running is not self.paths.run or not self.session.busy:
            return "The search gave no nodes to draw."
        progress = self.session.runner.progress
        return (
            f"The tree appears with the search's first nodes.\n{progress.stage if progress else 'Starting'}…"
        )

    def _fit(self) -> None:
        self._fitted = True
        if self._siblings and self.plot.tours and self.plot.tours[0].run is BRANCH:
            last = len(self.plot.tours[0].tour.itinerary.asteroids) + 1
        else:
            last = 0
        count = self.plot.width() // self._column_pixels - 1 if self._siblings else None
        self.plot.show_columns(last, count, names=self._siblings)

    def _on_zoom(self) -> None:
        self._fitted = False

    def _on_growth(self) -> None:
        if not self._pace.isActive():
            self._pace.start()

    def _on_change(self) -> None:
        """Another tree, or a tour that the user chose, is drawn at once; what a search finds, at its pace."""
        (tree, marked), self._seen = self._seen, (self.paths.tree, self.paths.marked)
        if tree is not self.paths.tree:
            self.hold.setChecked(False)
            self._refit()
        elif marked is not self.paths.marked and not self.session.results.following:
            self._relay()
        else:
            self._on_growth()

    def _on_show(self) -> None:
        if self.session.results.following:
            return
        if self._siblings:
            self._refit()
        elif not self._due:
            self._mark(self.plot)

    def _refit(self) -> None:
        self._fitted = True
        self._relay()

    def _relay(self) -> None:
        self._due = True
        self.invalidate()

    def _pick(self, pixel: QPointF) -> bool:
        index = self.node_at(pixel)
        if self.drawn and index is not None:
            self.paths.pick(self.drawn, list(self.plot.tours), index)
        return index is not None

    def _hover(self, pixel: QPointF) -> None:
        index, text = self.node_at(pixel), ""
        if self.drawn and index is not None and self.paths.problem:
            number = self.drawn.tour_at(index)
            tour = None if number is None else self.plot.tours[number]
            text = tooltip(describe_node(self.session, self.drawn.nodes[index], tour))
        QToolTip.showText(self.plot.mapToGlobal(pixel.toPoint()), text, self.plot)

    def _fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        if self._pick(pixel):
            menu.addActions(self._actions)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._grow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._on_growth()

    def leaveEvent(self, event: QEvent) -> None:
        QToolTip.hideText()
