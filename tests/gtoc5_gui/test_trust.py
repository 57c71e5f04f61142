"""What the window shows is what it does."""

from dataclasses import replace

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialogButtonBox, QTabBar, QToolTip

from engine.formats.itinerary import read_itinerary
from engine.formats.scenario import write_scenario
from engine.formats.shipped import gtoc5_scenario
from engine.methods.tree import Fate
from gtoc5_gui.state.dates import calendar, parse_date
from gtoc5_gui.state.paths import whole_branch
from gtoc5_gui.state.signals import Alert
from tests.systems import with_pykep


def dock_tabs(window):
    bars = window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    [bar] = [bar for bar in bars if bar.geometry().intersects(window.rect())]
    return [bar.tabText(place) for place in range(bar.count())]


@pytest.mark.parametrize(
    ("page", "form", "name", "text"),
    [
        ("Scenario", "spacecraft", "launch_mass_kg", "1,240"),
        ("Scenario", "spacecraft", "launch_mass_kg", "400"),
        ("Scenario", "earth", "e", "2"),
        ("Search", "beam", "first_width", "wide"),
    ],
)
def test_no_job_starts_while_a_field_is_invalid_and_the_window_goes_there(
    user, sample_tour, page, form, name, text
):
    window, session = user.window, user.session
    session.results.add(sample_tour, session.problem)
    form = getattr(window, page.lower()).forms[form]
    field = form.fields[name]
    user.type(field, text, enter=False)
    for action in ("run", "find_reach", "optimise_time", "trade_time", "new_draft", "job_tour"):
        user.look_at("Asteroids")
        user.do(action)
        assert not (session.busy or session.quick.busy or session.runs.all), action
        assert "Nothing was started" in user.alert and field.accessibleName().lower() in user.alert.lower()
    user.click(window.buttons["run"])
    assert form.faulty == [name] and "border" in field.styleSheet() and f"{page} ⚠" in dock_tabs(window)
    for widget in (field, form.problem):
        assert widget.visibleRegion().boundingRect() == widget.rect()
        assert window.rect().contains(widget.mapTo(window, QPoint()))
    assert window.focusWidget() is field
    user.press(field, Qt.Key.Key_Escape)
    assert not form.faulty and page in dock_tabs(window)
    user.click(window.buttons["run"])
    assert session.busy


def test_what_is_typed_and_not_entered_is_what_runs(user):
    user.type(user.window.scenario.forms["spacecraft"].fields["launch_mass_kg"], "1240", enter=False)
    user.type(user.window.search.forms["genetic"].fields["population"], "none")  # not the method that runs
    user.type(user.window.search.workers, "1")
    user.click(user.window.buttons["run"])
    assert user.session.runner.job.problem.launch.mass_kg == 1240
    user.until(lambda: user.session.paths.tree.counts.any())
    engine = user.session.runner.engine
    assert len(psutil.Process(engine.pid).children()) == 1
    engine.workers = 2  # for the tests that share it


@with_pykep
def test_a_studys_field_stops_its_own_job(user):
    user.do("studies")
    study = user.window.studies.tabs.currentWidget()
    user.type(study.form.fields["attempts"], "-1", enter=False)
    user.click(study.buttons["Run all"])
    assert not user.session.busy and study.form.faulty == ["attempts"]


def draft_from_a_slow_cell(user):
    window, builder = user.window, user.window.commands.builder
    user.look_at("Build")
    user.settle()
    assert window.build.options.viewport().height() // window.build.options.rowHeight(0) >= 8
    user.type(window.porkchop.target, "2001 GP2")
    user.until(lambda: builder.porkchop and builder.porkchop.finished and builder.options)
    chop = builder.porkchop
    column = np.abs(chop.flight_days - 500).argmin()
    row = np.nanargmax(chop.mass_kg[:, column])
    user.click(
        window.porkchop.plot, window.porkchop.plot.to_pixel(chop.departure_mjd[row], chop.flight_days[column])
    )
    user.do("add_visit")
    user.settle()
    return builder.draft


def test_optimise_says_its_objective_and_the_other_starts_from_the_users_dates(user):
    window, session = user.window, user.session
    draft = draft_from_a_slow_cell(user)
    assert window.act["optimise_draft"].iconText() == "Optimise: least time"
    user.do("optimise_draft")
    user.finish()
    assert session.results.current.tour.itinerary.flight_days < draft.flight_days - 100
    assert "for least time" in user.alert and f"your {draft.flight_days:.0f} d" in user.alert
    user.do("optimise_mass")
    assert session.runner.job.itinerary == draft
    user.finish()
    assert session.results.current.tour.itinerary.final_mass_kg > draft.final_mass_kg - 1
    user.choose(window.scenario.forms["mission"].fields["objective"], "mass")
    assert window.act["optimise_draft"].iconText() == "Optimise: most mass"


def test_dates_are_typed_locked_and_limited_and_the_itinerary_file_carries_that(user, tmp_path):
    session, draft = user.session, draft_from_a_slow_cell(user)
    launch, earliest = calendar(draft.launch_mjd + 3), calendar(draft.events[1].mjd - 40)
    user.do("draft_dates")
    dialog = user.dialog
    first, second = dialog.rows
    user.type(first.date, launch, enter=False)
    user.press(first.lock, Qt.Key.Key_Space)
    for text, cause in (("soon", "write a date"), ("2099-01-01", "outside its own window")):
        user.type(second.earliest, text, enter=False)
        user.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))
        assert cause in dialog.problem.text() and "2001 GP2" in dialog.problem.text()
    user.type(second.earliest, earliest)
    user.settle()
    user.do("optimise_draft")
    user.finish()
    tour = session.results.current.tour
    assert tour.state == "verified" and tour.verdict.itinerary.launch_mjd == parse_date(launch)
    assert 0 <= tour.verdict.itinerary.events[1].mjd - parse_date(earliest) < 0.01
    assert user.window.legs.table.texts()[0][6] == f"[{launch}]"
    user.do("export_itinerary", tmp_path / "held.csv")
    user.settle()
    windows = [event.window_mjd for event in read_itinerary(tmp_path / "held.csv", session.problem).events]
    assert windows == [event.window_mjd for event in tour.itinerary.events] and all(windows)


def test_an_edited_scenario_says_so_and_each_tour_shows_its_own(user, samples, tmp_path):
    window, field = user.window, user.window.scenario.forms["spacecraft"].fields["final_mass_kg"]
    user.look_at("Verifier")
    for text in ("500", "600", "700"):
        user.type(field, text)
        user.open(samples / "solution.txt")
    assert window.scenario.name.text() == "GTOC5 (edited)"
    assert window.verifier.summary.text().endswith("every rule of GTOC5 (edited).")
    cells = [row[-1] for row in window.results.table.cells()[1]]
    assert [cell.text for cell in cells] == [f"least final mass {kg} kg" for kg in (500, 600, 700)]
    assert "least final mass 600 kg" in cells[1].help
    user.do("export_solution", tmp_path / "solution.txt")
    user.settle()
    assert (tmp_path / "solution.txt").read_text().startswith("# SCENARIO: GTOC5 (edited)")
    user.type(field, "500")
    assert user.session.problem.scenario == gtoc5_scenario()
    write_scenario(tmp_path / "probe.toml", replace(gtoc5_scenario(), name="Probe"))
    user.open(tmp_path / "probe.toml")
    user.type(window.scenario.forms["rendezvous"].fields["drop_kg"], "3")
    assert window.scenario.name.text() == "Probe (edited)"


def test_the_chosen_tour_is_the_marked_path_with_its_cut_siblings(user, short_mission):
    window, session, tree = user.window, user.session, user.window.tree
    user.type(window.scenario.forms["mission"].fields["duration_days"], "1400")
    user.type(window.search.forms["beam"].fields["passes"], "1")
    user.click(window.buttons["run"])
    user.finish()
    assert len(session.results.all) >= 2
    for line, result in reversed(list(enumerate(session.results.all))):
        user.click_row(window.results.table, line)
        path, events = tree.drawn.tours[0], result.tour.itinerary.events
        assert tuple(tree.drawn.nodes["body"][path]) == result.tour.itinerary.visited
        assert set(tree.drawn.nodes["mjd"][path]) <= {event.mjd for event in events}
        assert tree.plot.chosen.getData()[1].tolist() == [0.5] * (len(path) + 1)
    assert {"Chosen tour", "Other tours", "Best estimate"} <= {key.text for key in tree.legend.keys}
    best = session.results.all[0]
    user.click_row(window.results.table, 1)
    end = tree.drawn.tours[tree.plot.tours.index(best)][-1]
    user.click(tree.plot, tree.plot.to_pixel(tree.drawn.nodes["depth"][end], tree.drawn.y[end]))
    assert session.results.current is best

    user.choose(tree.detail, "Siblings")
    user.do("enlarge_chart")
    user.pause(1)
    layout, path = tree.drawn, tree.drawn.tours[0]
    for above in path[:-1]:
        assert (layout.nodes["fate"][layout.parents == above] != Fate.KEPT).any()
    cut = int(np.flatnonzero((layout.parents == path[0]) & (layout.nodes["fate"] != Fate.KEPT))[0])
    user.move(tree.plot, tree.plot.to_pixel(2, layout.y[cut]))
    assert f"Cut: {Fate(layout.nodes['fate'][cut]).label.lower()}" in QToolTip.text()
    tree.plot.viewport().repaint()
    boxes = [box.adjusted(0, 1, 0, -1) for _, box in tree.plot.names.drawn]
    assert len(boxes) == len(layout.nodes) + 1
    assert not any(one.intersects(other) for at, one in enumerate(boxes) for other in boxes[:at])


def test_a_branch_is_shown_whole_with_what_it_owes(user, problem):
    user.do("example_0")
    user.settle()
    itinerary = user.session.results.current.tour.itinerary.up_to_visit(4)
    for body in itinerary.visited[1:3]:
        itinerary = itinerary.with_flyby(body, None)
    itinerary = itinerary.with_flyby(itinerary.visited[0], itinerary.events[1].mjd + 130)
    assert problem.score(itinerary) == 1.6
    user.session.results.show(whole_branch(problem, itinerary))
    user.pause()
    title, rows = user.window.legs.title.text(), user.window.legs.table.texts()
    assert "J = 2.4 (4 with owed fly-bys)" in title
    assert f"owes a fly-by to {', '.join(map(problem.catalogue.label, itinerary.visited[1:3]))}" in title
    masses = [float(row[5]) for row in rows]
    assert [row[3] for row in rows].count("fly-by") == 2 and masses == sorted(masses, reverse=True)


def test_a_banner_moves_nothing(user):
    window = user.window
    parts = window.charts, window.space, window.details, window.buttons["run"]
    before = [(part.mapTo(window, QPoint()), part.size()) for part in parts]
    user.session.log.alert(Alert("Mind this. " * 30, offer="Do it"))
    user.pause()
    assert [(part.mapTo(window, QPoint()), part.size()) for part in parts] == before
    banner = window.banner
    assert (
        window.rect().contains(banner.geometry())
        and window.childAt(banner.geometry().center()) is banner.text
    )
    assert banner.text.height() >= banner.text.heightForWidth(banner.text.width())
