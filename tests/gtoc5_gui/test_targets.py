"""Choosing targets by more than their orbits; the scenario's editor; and the list of tours."""

import csv
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from engine.problem.problem import Picks
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.signals import Alert
from tests.problem.test_conditions import TABLE


def names(panel):
    return [panel.table.model().index(line, 0).data() for line in range(len(panel.shown_ids()))]


def test_a_condition_limits_the_table_the_map_and_the_jobs(user, write, tmp_path):
    window, panel, session = user.window, user.window.asteroids, user.session
    user.open(write(TABLE, "targets.csv"))
    user.click(user.dialog.use)
    header, place = panel.table.horizontalHeader(), panel.table.model().headers.index("Diameter")
    for order in (
        ["(2001 CC21)", "162173 Ryugu", "433 Eros", "#4"],
        ["433 Eros", "162173 Ryugu", "(2001 CC21)", "#4"],
    ):
        user.click(header, QPointF(header.sectionViewportPosition(place) + 10, 8))
        assert names(panel) == order
    user.type(panel.where.fields["where"], "diameter > 700 m")
    assert names(panel) == ["433 Eros", "162173 Ryugu"] and session.problem.target_rows.tolist() == [0, 1]
    user.look_at("Map")
    user.choose(window.map.colour, "By Type")
    assert (
        all(f"&nbsp;{kind}" in window.map.key.text() for kind in ("S", "Cg"))
        and "Sq" not in window.map.key.text()
    )
    user.do("export_asteroids", tmp_path / "listed.csv")
    listed = list(csv.DictReader((tmp_path / "listed.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row["diameter_km"], row["estimated_diameter_km"][:5]) for row in listed] == [
        ("16.84", ""),
        ("", "0.788"),
    ]

    user.type(panel.where.fields["where"], "colour = 3")
    assert "no column 'colour'" in panel.where.problem.text() and len(names(panel)) == 2
    user.press(panel.where.fields["where"], Qt.Key.Key_Escape)
    user.choose(window.scenario.values, "From Science value")
    assert session.problem.scoring.values.tolist() == [3, 5, 0, 1.5]
    for _ in range(2):
        user.do("undo")
    assert session.problem.picks == Picks() and len(names(panel)) == 4


def test_the_scenario_goes_by_subject_folds_its_curves_and_scrolls_under_the_wheel(user):
    panel = user.window.scenario
    user.look_at("Scenario")
    user.choose(panel.engine.models, "NSTAR")
    curves = panel.forms["thruster"]
    assert not curves.fields["thrust_mn"].isVisible()
    user.click(curves.more)
    assert curves.fields["thrust_mn"].isVisible()
    for widget in (panel.engine.thrust.viewport(), panel.engine.models):
        wheel = QWheelEvent(
            QPointF(20, 9),
            QPointF(),
            QPoint(),
            QPoint(0, -120),
            Qt.NoButton,
            Qt.NoModifier,
            Qt.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(widget, wheel)
        assert not wheel.isAccepted() and panel.engine.models.currentText() == "NSTAR"
    user.click(panel.index, panel.index.tabRect(2).center())
    assert not panel.forms["rendezvous"].fields["stay_days"].visibleRegion().isEmpty()
    user.do("usual_margins")
    assert panel.forms["mission"].fields["most_declination_deg"].isVisible()  # a limit in force is unfolded
    user.do("enlarge_scenario")
    user.until(lambda: len({subject.y() for subject in panel.subjects.values()}) == 1, 10)
    assert panel.width() > 1300


def test_a_runs_tours_fold_under_its_best(user, problem, sample_tour):
    table, results, run = user.window.results.table, user.session.results, Run("Search")
    for number in range(3):
        results.add(replace(sample_tour, note=f"Point {number}."), problem, run)
    user.pause()
    assert table.cells()[0] == ["State", "Tour", "Launch", "Days", "kg"]
    assert [row[1].strip() for row in table.texts()] == ["▾ J = 1, Search", "2001 GP2", "2001 GP2"]
    user.click(table, table.visualRect(table.model().index(0, 1)).topLeft() + QPoint(8, 8))
    assert [row[1] for row in table.texts()] == ["▸ J = 1, Search"]
    user.press(table, Qt.Key.Key_Right)
    user.click_row(table, 2, Qt.KeyboardModifier.ShiftModifier)
    assert len(user.window.compare.tables["Totals"].texts()) == 3


def test_a_failed_optimisation_is_listed_as_failed_and_offers_a_search(user, write):
    window, session = user.window, user.session
    user.type(window.scenario.forms["mission"].fields["duration_days"], "250")
    session.editor.mark([7], "excluded")
    user.open(write("event,body,mjd\nlaunch,0,58100\nrendezvous,1712,58200\n", "plan.csv"))
    user.do("optimise_time")
    user.finish()
    assert ["✗ failed", "2001 GP2, least time"] in [row[:2] for row in window.results.table.texts()]
    assert window.results.buttons["search_afresh"].isVisible()
    assert not window.banner.geometry().intersects(window.docks.all["Details"].geometry())
    user.click(window.banner.offer)
    user.until(lambda: user.verified)
    user.session.runner.stop()
    user.finish()
    assert user.verified[0].tour.itinerary.asteroids == (1712,) and session.problem.picks == Picks(
        excluded=frozenset([7])
    )


def test_a_warning_goes_once_the_user_has_moved_on(user):
    user.session.log.alert(Alert("The launch mass is too low."))
    user.type(user.window.scenario.forms["spacecraft"].fields["launch_mass_kg"], "4100")
    assert not user.alert


def test_plots_are_chosen_have_calendar_dates_and_export(user, problem, sample_tour, tmp_path):
    view = user.window.histories
    user.session.results.add(sample_tour, problem)
    user.look_at("Plots")
    assert [name for name, plot in view.plots.items() if plot.isVisible()] == [
        "Mass (kg)",
        "Thrust (N)",
        "Sun (AU)",
    ]
    assert view.plots["Sun (AU)"].getAxis("bottom").tickStrings([59215.0], 1, 30) == ["2021"]
    user.click(view.sets["Orbit"])
    view.choices["e"].trigger()
    user.do("numbers_chart", tmp_path / "plots.csv")
    rows = list(csv.DictReader((tmp_path / "plots.csv").read_text(encoding="utf-8").splitlines()))
    assert list(rows[0])[2:] == ["date", "mjd", "a (AU)", "i (°)"] and len(rows) == len(
        user.session.results.current.flight.mjd
    )
    user.do("numbers_details", tmp_path / "legs.csv")
    last = list(csv.DictReader((tmp_path / "legs.csv").read_text(encoding="utf-8").splitlines()))[-1]
    assert float(last["End kg"]) == pytest.approx(sample_tour.itinerary.final_mass_kg + 1, abs=1e-5)
