"""Any number of tours side by side: their totals, and their events."""

from itertools import zip_longest

from PySide6.QtWidgets import QStackedWidget, QTabBar

from engine.formats.legs import legs
from engine.formats.timeline import stay_days
from engine.formats.totals import tour_totals
from engine.problem.properties import DIAMETER
from gtoc5_gui import theme
from gtoc5_gui.panels.results import flown_figure, scenario_cells, status_cell, tour_text
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.shortcuts import CONTROL
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import LazyView, Line, column, named, row
from gtoc5_gui.widgets.table import Cell, RowTable, number

_HINT = f"{CONTROL}-click two or more tours in the list to see them side by side."
_MOST_WITH_EVENTS = 12
_BLANK = Cell("")


def totals_cells(session: Session, result: Result) -> dict[str, Cell | None]:
    """By their headers. None for what the tour does not have."""
    itinerary, found = result.tour.itinerary, legs(result.problem, result.tour)
    totals, end = tour_totals(result.problem, result.tour), itinerary.events[-1].mjd
    figures = {
        "Days": (itinerary.flight_days, 0),
        "Stay d": (sum(map(stay_days, found)) or None, 0),
        "Final kg": (itinerary.final_mass_kg, 1),
        "Net kg": (result.net_kg, 1),
        "Launch kg": (totals.launched_kg, 1),
        "Spent kg": (totals.propellant_kg, 1),
        "ΔV km/s": (totals.delta_v_km_s, 2),
        "C3": (totals.c3_km2_s2, 2),
        "Decl. °": (totals.declination_deg, 1),
        "Entry km/s": (found[-1].entry_km_s, 2),
        "Engine h": (totals.engine_hours, 0),
    }
    cells: dict[str, Cell | None] = {
        "Launch": Cell(session.dates.text(itinerary.launch_mjd), itinerary.launch_mjd),
        "Return": Cell(session.dates.text(end), end) if itinerary.returns else None,
    }
    cells |= {
        title: None if value is None else flown_figure(result, value, digits)
        for title, (value, digits) in figures.items()
    }
    return dict.fromkeys(cells) if result.has_failed and not result.tour.verdict else cells


def show_cells(table: RowTable, rows: list[dict[str, Cell | None]]) -> None:
    """But for the columns in which no row has anything."""
    titles = [
        title
        for title in (rows[0] if rows else ())
        if any((cell := each[title]) and cell.text for each in rows)
    ]
    table.set_rows(
        ([each[title] or number(None) for title in titles] for each in rows),
        titles or ["Tour"],
        whole_text=True,
    )


def _size(result: Result) -> Cell | None:
    catalogue, (body, *others) = result.problem.catalogue, result.tour.itinerary.asteroids or (0, 0)
    if (
        others
        or DIAMETER not in catalogue.facts
        or not (text := catalogue.fact_text(DIAMETER, catalogue.row(body)))
    ):
        return None
    return Cell(text, float(catalogue.facts[DIAMETER][catalogue.row(body)]), help=catalogue.facts_text(body))


class ComparePanel(LazyView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.note = session, Line(muted=True)
        self.tables = {"Totals": RowTable(("Tour",), _HINT), "Events": RowTable(("Visit",), _HINT, False)}
        self.parts, pages = named(QTabBar(expanding=False, drawBase=False), "Part"), QStackedWidget()
        for name, table in self.tables.items():
            self.parts.addTab(name)
            pages.addWidget(table)
        self.parts.currentChanged.connect(pages.setCurrentIndex)
        self.setLayout(column(row(self.parts, self.note), pages, margin=2))
        self._tours: list[Result] = []
        self.tables["Totals"].opened.connect(lambda line: session.results.show(self._tours[line]))
        session.results.shown.connect(self.invalidate)
        session.dates.changed.connect(self.invalidate)

    def redraw(self) -> None:
        results = self.session.results
        tours = self._tours = (
            [results.current, *results.compared] if results.current and results.compared else []
        )
        scored, plain = (
            len({each.tour.score for each in tours}) > 1,
            all(each.status == "verified" for each in tours),
        )
        rows = [
            {
                "Tour": Cell(tour_text(each), help=each.caption),
                "State": None if plain else status_cell(each),
                "Scenario": scenario,
                "J": Cell(f"{each.tour.score:g}", each.tour.score) if scored else None,
                "Diameter": _size(each),
                **totals_cells(self.session, each),
            }
            for each, scenario in zip(tours, scenario_cells(tours), strict=True)
        ]
        show_cells(self.tables["Totals"], rows)
        self._list_events(tours[:_MOST_WITH_EVENTS])
        count = f"{len(tours)} tours{', all verified' if plain else ''}"
        self.note.setText(f"{count}. Double-click one to show it alone." if tours else "")

    def _list_events(self, tours: list[Result]) -> None:
        """The launch, each visit, and the return. Of two tours, also what the second has more."""
        shared = (
            set.intersection(
                *(
                    {(each.problem.catalogue, body) for body in each.tour.itinerary.asteroids}
                    for each in tours
                )
            )
            if tours
            else set()
        )

        def cells(result: Result, index: int | None) -> list[Cell]:
            if index is None:
                return [_BLANK] * 4
            itinerary, catalogue = result.tour.itinerary, result.problem.catalogue
            event = itinerary.events[index]
            name = Cell(catalogue.short_label(event.body))
            if event.body in itinerary.asteroids and (catalogue, event.body) not in shared:
                name = Cell(f"{name.text} *", None, theme.VERMILION, "Not in every tour")
            date = Cell(self.session.dates.text(event.mjd), event.mjd)
            return [
                name,
                date,
                number(event.mjd - itinerary.launch_mjd),
                Cell("–") if event.mass_kg is None else number(event.mass_kg),
            ]

        flown = [each.tour.itinerary for each in tours]
        lines: dict[str, tuple[int | None, ...]] = {"launch": (0,) * len(tours)} if tours else {}
        lines |= {
            str(visit): each
            for visit, each in enumerate(zip_longest(*(each.visit_numbers for each in flown)), 1)
        }
        if any(each.returns for each in flown):
            lines["return"] = tuple(-1 if each.returns else None for each in flown)
        rows = []
        for visit, indices in lines.items():
            parts = list(map(cells, tours, indices))
            gaps = map(_gap, parts[0][2:], parts[1][2:]) if len(tours) == 2 else ()
            rows.append([visit, *(cell for part in parts for cell in part), *gaps])
        headers = [title for each in tours for title in (each.title[:24], "Date", "Day", "kg")]
        self.tables["Events"].set_rows(
            rows, ["Visit", *headers, *(("Δ days", "Δ kg") if len(tours) == 2 else ())], whole_text=True
        )

    def figure(self) -> Figure:
        name = list(self.tables)[self.parts.currentIndex()]
        about = "\n".join(
            f"{each.caption}; {each.scenario_title}" for each in self._tours[:_MOST_WITH_EVENTS]
        )
        return table_figure(
            self.tables[name], "comparison", f"{len(self._tours)} tours: {name.lower()}", about
        )


def _gap(first: Cell, second: Cell) -> Cell:
    if first.key is None or second.key is None:
        return _BLANK
    return Cell(f"{second.key - first.key:+z.0f}", second.key - first.key)
