"""What is in reach, trades, and the porkchop's spans, with the mouse and the keyboard."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from gtoc5_gui.state import imports
from tests.missions.cases import case, folder_of


@pytest.fixture
def far(user):
    """The far targets, for flights of up to 1200 days."""
    imports.use_catalogue(user.session, imports.index_of(user.session, case("far_targets").catalogue))
    user.open(folder_of("far_targets") / "scenario.toml")
    user.type(user.window.scenario.forms["mission"].fields["duration_days"], "1200")
    return user


def column_texts(table, title):
    model = table.model()
    place = model.headers.index(title)
    return [model.data(model.index(line, place)) for line in range(model.rowCount())]


def test_from_the_survey_to_a_verified_trade(far, tmp_path):
    window, session = far.window, far.session
    far.look_at("Reach")
    far.click(window.reach.find_button)
    far.until(lambda: not session.busy and session.reach.all)
    table = window.asteroids.table
    header, place = table.horizontalHeader(), table.model().headers.index("≈ kg")
    far.click(header, QPointF(header.sectionViewportPosition(place) + 10, 8))
    masses = column_texts(table, "≈ kg")
    known = [float(each) for each in masses if each != "–"]
    assert known == sorted(known) and len(known) >= 4 and masses[-1] == "–"

    row = session.reach.all[0].row(433)
    far.click(window.reach.plot, window.reach.plot.to_pixel(row["flight_days"], row["final_mass_kg"]))
    assert session.selection.bodies == (433,) and "Eros: launch 20" in window.reach.readout.text()
    far.click(window.reach.optimise)
    far.until(lambda: not session.busy)
    assert far.verified[0].tour.itinerary.final_mass_kg == pytest.approx(row["final_mass_kg"], rel=0.01)

    far.look_at("Trades")
    window.trades.boxes["points"].setValue(3)
    far.click(window.trades.buttons["trade_time"])
    far.until(lambda: not session.busy)
    points = [each for each in far.verified if each.run is session.results.all[-1].run]
    assert len(points) == 3
    middle = points[1].tour.itinerary
    plot = window.trades.curve.plot
    far.click(plot, plot.to_pixel(middle.flight_days, middle.final_mass_kg))
    assert session.results.current is points[1]
    far.do("export_solution", tmp_path / "point.txt")
    far.do("export_reach", tmp_path / "reach.csv")
    far.do("save", tmp_path / "far.gtoc5")
    far.settle()
    assert (tmp_path / "point.txt").exists() and len((tmp_path / "reach.csv").read_text().splitlines()) == 8

    far.do("new")
    assert not session.reach.all
    far.open(tmp_path / "far.gtoc5")
    assert sorted(column_texts(table, "≈ kg")) == sorted(masses)
    far.type(window.scenario.forms["spacecraft"].fields["thrust_n"], "0.1")
    far.look_at("Reach")
    assert window.reach.stale.isVisible() and sorted(column_texts(table, "≈ kg")) == sorted(masses)


def test_the_porkchop_takes_spans_and_shows_mass(far):
    view, builder = far.window.porkchop, far.window.commands.builder
    far.look_at("Porkchop")
    far.type(view.target, "Eros")
    far.until(lambda: builder.options and builder.target == 433)
    far.type(view.spans[1], "2030-07-01")
    far.type(view.spans[2], "1000")
    far.until(lambda: builder.porkchop and builder.porkchop.finished)
    plot = builder.porkchop
    assert (plot.departure_mjd[-1], plot.flight_days[0], plot.flight_days[-1]) == (62683, 1000, 1200)
    far.choose(view.colour, "By mass")
    far.click(view.plot, view.plot.to_pixel(62600, 1150))
    mass_kg = plot.mass_kg[np.abs(plot.departure_mjd - builder.transfer[0]).argmin()]
    assert f"{mass_kg[np.abs(plot.flight_days - builder.transfer[1]).argmin()]:.0f} kg" in view.readout.text()
    far.type(view.spans[2], "9000")
    far.until(lambda: "within the scenario's" in view.plot.empty_text)
