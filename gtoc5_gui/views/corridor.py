"""Mass and time against the nominal schedule, with the pruning corridor and the live nodes in it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtWidgets import QToolTip

from engine.arrays import Floats
from engine.methods.paper.branch_and_prune.settings import BranchAndPruneSettings
from engine.methods.registry import SEARCHES
from engine.problem.launch import Launch
from engine.problem.limits import Limits
from engine.problem.scenario import YEAR_DAYS, Scenario
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import DASHES, LINE, Figure, Key
from gtoc5_gui.pictures.plots import plots_figure
from gtoc5_gui.state.document import Document
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.tree_layout import Layout, laid_out
from gtoc5_gui.views.nodes import REFRESH_MS, FateLegend, NodeDots, describe_node
from gtoc5_gui.widgets.basics import LazyView, Line, button, column, row, tooltip
from gtoc5_gui.widgets.plot import Plot

_NODES_IN_COLUMN = 30
_SCHEDULE, _LIMITS = Key("Schedule", theme.NEUTRAL, DASHES), Key("Limits", theme.PURPLE, LINE)
_CORRIDOR, _BEST = Key("Corridor", theme.VERMILION, LINE), Key("Best estimate", theme.ORANGE, LINE)
_HELPS = {
    _BEST: "The best branch so far, by the search's estimate. It has not been flown.",
    _SCHEDULE: "The nominal schedule, against which the search judges a node.",
    _LIMITS: "The least mass and the longest flight: rules 2 and 3.",
    _CORRIDOR: "Rules 4 and 5 cut new nodes past it. It moves in as the best tour grows.",
}
_EXAMPLE_VISITS = 10  # until a search has a schedule of its own


@lru_cache(maxsize=4)
def _schedule(scenario: Scenario, method: str, visits: float) -> tuple[Floats, Floats, Floats]:
    """Visits, mass and years. The paper's schedule spends mass and time evenly; the beam's, ΔV."""
    depth = np.append(np.arange(np.ceil(visits)), visits)
    if schedule := SEARCHES[method].schedule:
        nominal = schedule(scenario, visits)
        mass_kg, days = (
            np.interp(depth, np.arange(len(each)), each) for each in (nominal.mass_kg, nominal.days)
        )
    else:
        mass_kg = np.interp(depth, [0, visits], [Launch(scenario).mass_kg, Limits(scenario).least_kg])
        days = Limits(scenario).most_days * depth / visits
    return depth, mass_kg, days / YEAR_DAYS


class _Chart(Plot):
    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(x_label, y_label)
        self.getAxis("left").setWidth(52)
        dashed = pg.mkPen(theme.NEUTRAL, style=Qt.PenStyle.DashLine)
        self.nominal = self.plot(pen=dashed, antialias=True)
        self.edge = self.plot(pen=pg.mkPen(theme.VERMILION, width=1.5), antialias=True)
        self.limit = self.plot(pen=pg.mkPen(theme.PURPLE), antialias=True)
        self.band = pg.FillBetweenItem(self.nominal, self.edge, theme.faded(theme.SKY, 0.2))
        self.best = self.plot(pen=pg.mkPen(theme.ORANGE, width=2), antialias=True)
        self.addItem(self.band)
        self.dots = NodeDots(self)
        self.points: tuple[Floats, Floats] = np.zeros(0), np.zeros(0)

    def show_lines(self, depth: Floats, nominal: Floats, edge: Floats | None, limit: Floats | None) -> None:
        self.nominal.setData(depth, nominal)
        for line, values in ((self.limit, limit), (self.edge, edge)):
            line.setVisible(values is not None)
            if values is not None:
                line.setData(depth, values)
        self.band.setVisible(edge is not None)


class CorridorView(LazyView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.mass, self.time = _Chart("", "Mass (kg)"), _Chart("Visit", "Years flown")
        self.time.setXLink(self.mass)
        self._deepest, self._fitted = 0.0, True
        self.note = Line(muted=True)
        self.relative = button("Margins", "Plot each node's mass and time less those of the schedule.")
        self.relative.toggled.connect(self._switch)
        self.legend = FateLegend(_HELPS, counted=False)
        self.legend.toggled.connect(self.invalidate)
        self.setLayout(column(self.mass, self.time, self.legend, row(self.note, self.relative), margin=2))
        self._drawn: Layout | None = None
        self._pace = QTimer(self, singleShot=True, interval=2 * REFRESH_MS)
        self._pace.timeout.connect(self.invalidate)
        for signal in (session.paths.grown, session.paths.changed):
            signal.connect(lambda: self._pace.isActive() or self._pace.start())
        session.editor.changed.connect(self.invalidate)
        for chart in (self.mass, self.time):
            chart.fit = self._fit
            chart.box.sigRangeChangedManually.connect(self._on_zoom)
            chart.clicked.connect(lambda pixel, chart=chart: self._pick(chart, pixel))
            chart.hovered.connect(lambda pixel, chart=chart: self._hover(chart, pixel))

    def redraw(self) -> None:
        tree, document = self.session.paths.tree, self._document()
        layout = self._drawn = laid_out(tree.sample(_NODES_IN_COLUMN, self.legend.hidden), tree.best)
        nodes, rules = layout.nodes, Limits(document.scenario)
        visits = tree.visits or float(nodes["depth"].max(initial=_EXAMPLE_VISITS))
        limits = rules.least_kg, rules.most_days
        depth, *schedules = _schedule(document.scenario, document.method, visits)
        settings, limited = document.method_settings, [True, True]
        edges: list[Floats | None] = [None, None]
        note = "Only branch and prune has tolerances."
        if isinstance(settings, BranchAndPruneSettings):
            least_kg, most_days = settings.corridor(document.scenario, visits, depth)
            edges = [
                least_kg if settings.mass_schedule_rule else None,
                most_days / YEAR_DAYS if settings.time_schedule_rule else None,
            ]
            limits, limited = settings.limits(document.scenario), [settings.mass_rule, settings.time_rule]
            note = "Edit the lags in the Search panel."
        x = layout.x + (layout.y - 0.5) * 0.6  # spread a little, so that nodes do not hide each other
        best = layout.branch(layout.index(tree.best))
        years = (nodes["mjd"] - nodes["launch_mjd"]) / YEAR_DAYS
        charts = ((self.mass, nodes["mass_kg"], limits[0]), (self.time, years, limits[1] / YEAR_DAYS))
        for (chart, y, limit), applies, edge, nominal in zip(charts, limited, edges, schedules, strict=True):
            base = nominal * self.relative.isChecked()
            y = y - np.interp(layout.x, depth, base)
            chart.points = x, y
            chart.dots.show(x, y, nodes["fate"])
            chart.best.setData(x[best], y[best])
            chart.show_lines(
                depth,
                nominal - base,
                edge if edge is None else edge - base,
                limit - base if applies else None,
            )
        if (deepest := max(np.ceil(visits), float(nodes["depth"].max(initial=0)))) != self._deepest:
            self._deepest, self._fitted = deepest, True
        if self._fitted:
            self._fit()
        self.note.setText(f"A schedule of {visits:.3g} visits. {note}")
        keys = [_BEST, _SCHEDULE, _LIMITS] if best else [_SCHEDULE, _LIMITS]
        if any(edge is not None for edge in edges):
            keys.append(_CORRIDOR)
        self.legend.show_counts(tree.counts, keys)

    def _document(self) -> Document:
        """With the scenario and the method of the tree on show. The tolerances follow the user's edits."""
        document, run = self.session.document, self.session.paths.run
        if not (run and run.journal):
            return document
        method = run.details.get("method", document.method)
        return replace(document, scenario=run.journal.problem.scenario, method=method)

    def figure(self) -> Figure:
        run = self.session.paths.run
        title = f"{run.title if run else 'The search'}: mass and time against the schedule"
        return plots_figure(self, "corridor", title, "All nodes are estimates.", self.legend.keys)

    def _fit(self) -> None:
        self._fitted = True
        for chart in (self.mass, self.time):
            shown = [chart.nominal, *[chart.edge] * chart.edge.isVisible()]
            y = np.concatenate([chart.points[1], *(line.getOriginalDataset()[1] for line in shown)])
            room = 0.08 * np.ptp(y) or 1.0
            chart.box.setRange(
                xRange=(-0.2, self._deepest + 0.5), yRange=(y.min() - room, y.max() + room), padding=0
            )

    def _on_zoom(self) -> None:
        self._fitted = False

    def _switch(self, relative: bool) -> None:
        self.mass.setLabel("left", "kg ahead" if relative else "Mass (kg)")
        self.time.setLabel("left", "Years behind" if relative else "Years flown")
        self._fitted = True
        self.invalidate()

    def _pick(self, chart: _Chart, pixel: QPointF) -> None:
        if self._drawn and (index := chart.nearest(pixel, *chart.points)) is not None:
            self.session.paths.pick(self._drawn, [], index)

    def _hover(self, chart: _Chart, pixel: QPointF) -> None:
        index, text = chart.nearest(pixel, *chart.points), ""
        if self._drawn and index is not None and self.session.paths.problem:
            text = tooltip(describe_node(self.session, self._drawn.nodes[index]))
        QToolTip.showText(chart.mapToGlobal(pixel.toPoint()), text, chart)
